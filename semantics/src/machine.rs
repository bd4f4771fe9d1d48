//! The configuration that the rules work on, and the ways to start them.

use core_p4::{Base, Direction, Expr, FnId, Program, Stmt, Value, VarId, limits};

use crate::signal::{Eval, ending, halt};
use crate::store::{Cell, Slot};
use crate::{
    ControlPlane, Ending, Env, Externs, Halt, Memory, Observer, Output, Relay, Rule, Store, seeded,
};

/// A program, a store and a control plane, and all else that a run needs.
pub struct Machine<'m, O = ()> {
    pub(crate) program: &'m Program,
    pub(crate) store: Store,
    globals: Env,
    pub(crate) control_plane: &'m mut dyn ControlPlane,
    pub(crate) externs: &'m mut dyn Externs,
    pub(crate) observer: O,
    pub(crate) seed: u64,
    fuel: u64,
    depth: u32,
    pub(crate) outputs: Vec<Output>,
    /// How often each extern call site has run.
    pub(crate) calls: Vec<u64>,
    pub(crate) relay: Option<&'m mut Relay>,
}

impl<'m, O: Observer> Machine<'m, O> {
    /// A machine with seed 0 and [`limits::FUEL`].
    pub fn new(
        program: &'m Program,
        memory: Memory,
        control_plane: &'m mut dyn ControlPlane,
        externs: &'m mut dyn Externs,
        observer: O,
    ) -> Self {
        let Memory { store, globals } = memory;
        let (seed, fuel, depth, outputs, calls) = (0, limits::FUEL, 0, Vec::new(), Vec::new());
        Self {
            program,
            store,
            globals,
            control_plane,
            externs,
            observer,
            seed,
            fuel,
            depth,
            outputs,
            calls,
            relay: None,
        }
    }

    /// Sets the seed of undefined values and of externs with no implementation.
    pub fn set_seed(&mut self, seed: u64) {
        self.seed = seed;
    }

    /// Records the results that are released, or replays them.
    pub fn set_relay(&mut self, relay: &'m mut Relay) {
        self.relay = Some(relay);
    }

    /// Begins another pass of a packet: sets the seed and the context of releases, frees the
    /// locations of earlier runs, and counts the calls of each extern from 0 again.
    pub fn begin_pass(&mut self, seed: u64, context: u64) {
        self.seed = seed;
        self.calls.fill(0);
        self.store.truncate(0);
        if let Some(relay) = self.relay.as_deref_mut() {
            relay.set_context(context);
        }
    }

    /// The environment of the top level: instances, slots and functions.
    pub fn globals(&self) -> &Env {
        &self.globals
    }

    /// The value of an instance or a slot, for writing.
    pub fn global_mut(&mut self, var: VarId) -> Option<&mut Value> {
        self.store.value_mut(self.globals.get(Slot::var(var)))
    }

    /// `target = value`, for a value that is already at hand.
    pub fn assign(&mut self, env: &Env, target: &Expr, value: Value) -> Result<Ending, Halt> {
        ending(self.lvalue(env, target).and_then(|place| self.write(&place, value)))
    }

    /// Sets the number of steps left.
    pub fn set_fuel(&mut self, fuel: u64) {
        self.fuel = fuel;
    }

    /// The number of steps left.
    pub fn fuel(&self) -> u64 {
        self.fuel
    }

    /// The store as it is now.
    pub fn store(&self) -> &Store {
        &self.store
    }

    /// The observer.
    pub fn observer(&mut self) -> &mut O {
        &mut self.observer
    }

    /// Takes what externs have sent to the outside since the last time.
    pub fn take_outputs(&mut self) -> Vec<Output> {
        std::mem::take(&mut self.outputs)
    }

    /// What lasts to the next packet. The locations of runs are freed.
    pub fn into_memory(mut self) -> Memory {
        self.store.truncate(0);
        Memory { store: self.store, globals: self.globals }
    }

    /// Runs a control or parser on one value for each parameter, and leaves the parameters' final
    /// values in their place. Its own locations are then freed.
    pub fn apply(&mut self, block: FnId, arguments: &mut [Value]) -> Result<Ending, Halt> {
        let before = self.store.size();
        let mut env = self.bind(block, arguments);
        let result = self.run(&mut env, block);
        for (param, argument) in self.program.functions[block].params.iter().zip(arguments) {
            if let Some(value) = self.store.get(&env, param.var) {
                *argument = value.clone();
            }
        }
        self.store.truncate(before);
        result
    }

    /// The environment in which a top-level control or parser starts. An `out` parameter, or one
    /// with no argument, is zero.
    pub fn bind(&mut self, block: FnId, arguments: &[Value]) -> Env {
        let mut env = self.globals.clone();
        for (index, param) in self.program.functions[block].params.iter().enumerate() {
            let given = arguments.get(index).filter(|_| param.direction != Direction::Out);
            let zero = || self.program.zero(self.program.vars[param.var].ty.base);
            let value = given.cloned().unwrap_or_else(zero);
            self.declare(&mut env, param.var, value);
        }
        env
    }

    /// Runs a control or parser in the environment from [`Machine::bind`], which gains its locals.
    pub fn run(&mut self, env: &mut Env, block: FnId) -> Result<Ending, Halt> {
        ending(self.body(env, block))
    }

    /// ⟨C, Δ, μ, ε, stmt⟩ ⇓ ⟨μ', ε', sig⟩, for a statement or declaration.
    pub fn statement(&mut self, env: &mut Env, stmt: &Stmt) -> Result<Ending, Halt> {
        ending(self.stmt(env, stmt))
    }

    /// ⟨C, Δ, μ, ε, exp⟩ ⇓ ⟨μ', val⟩. The value comes as [`Ending::Return`], unless a call exits.
    pub fn expression(&mut self, env: &Env, expr: &Expr) -> Result<Ending, Halt> {
        self.expr(env, expr)
            .map_or_else(|signal| ending(Err(signal)), |value| Ok(Ending::Return(value)))
    }

    /// Binds a variable to a fresh location.
    #[inline]
    pub(crate) fn declare(&mut self, env: &mut Env, var: VarId, value: Value) {
        env.bind(Slot::var(var), self.store.allocate(Cell::Value(value)));
    }

    #[inline]
    pub(crate) fn rule(&mut self, rule: Rule) {
        self.observer.rule(rule);
    }

    /// Tells the observer which way control went at a piece of syntax.
    #[inline]
    pub(crate) fn branch<T>(&mut self, site: &T, way: u32) {
        self.observer.branch(crate::call::site(site), way);
    }

    /// The paper's havoc: a value that depends on its type and the seed alone.
    pub(crate) fn undefined(&mut self, base: Base) -> Eval<Value> {
        self.built(seeded::value(self.program, base, self.seed))
    }

    pub(crate) fn zero(&mut self, base: Base) -> Eval<Value> {
        self.built(self.program.zero(base))
    }

    /// Charges for a value that had to be walked or built, so that fuel bounds time and memory.
    #[inline]
    pub(crate) fn built(&mut self, value: Value) -> Eval<Value> {
        self.spend(weight(&value))?;
        Ok(value)
    }

    #[inline]
    pub(crate) fn spend(&mut self, steps: u64) -> Eval<()> {
        match self.fuel.checked_sub(steps) {
            Some(left) => self.fuel = left,
            None => return halt(Halt::OutOfFuel),
        }
        Ok(())
    }

    /// Derives one premise, at the cost of a step, and minds the native stack.
    #[inline]
    pub(crate) fn premise<T>(&mut self, derive: impl FnOnce(&mut Self) -> Eval<T>) -> Eval<T> {
        self.spend(1)?;
        self.depth += 1;
        let result = if self.depth.is_multiple_of(16) { self.deeper(derive) } else { derive(self) };
        self.depth -= 1;
        result
    }

    #[cold]
    fn deeper<T>(&mut self, derive: impl FnOnce(&mut Self) -> T) -> T {
        limits::descend(|| derive(self))
    }
}

/// The steps that it takes to go through a value, beyond the one that any step costs.
#[inline]
pub(crate) fn weight(value: &Value) -> u64 {
    match value {
        Value::Bool(_) => 0,
        Value::Number(number) => number.bulk() / 16,
        _ => weight_of_parts(value),
    }
}

fn weight_of_parts(value: &Value) -> u64 {
    value.parts().iter().map(|part| 1 + weight(part)).sum()
}
