//! The store μ and the environment ε. Both are persistent: a copy is cheap and stays as it was.

use std::rc::Rc;

use core_p4::{FnId, Id, Program, TableId, Value, VarId};
use imbl::GenericVector;
use imbl::shared_ptr::RcK;
use smallvec::SmallVec;

/// A location.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Loc(u32);

impl Loc {
    /// A location that no store has.
    pub(crate) const NOWHERE: Loc = Loc(u32::MAX);

    /// Whether it is one of the first `count`.
    pub(crate) fn is_below(self, count: usize) -> bool {
        (self.0 as usize) < count
    }
}

/// What a location holds.
#[derive(Clone, Debug)]
pub(crate) enum Cell {
    Value(Value),
    /// clos(ε, params, body).
    Function(FnId, Env),
    /// table ℓ (ε, keys, actions).
    Table(TableId, Env),
}

/// μ: from locations to values, closures and tables.
#[derive(Clone, Debug, Default)]
pub struct Store {
    /// The locations of the top level, which last from packet to packet and which copies share.
    lasting: GenericVector<Cell, RcK>,
    /// Those of a run, which come after them. There are none between runs, when copies are made.
    fresh: Vec<Cell>,
}

/// The walk down a persistent vector is long, and would slow the short ways if it were inlined.
#[inline(never)]
fn in_tree<T>(items: &GenericVector<T, RcK>, position: usize) -> Option<&T> {
    items.get(position)
}

impl Store {
    /// A fresh location that holds `cell`.
    #[inline]
    pub(crate) fn allocate(&mut self, cell: Cell) -> Loc {
        self.fresh.push(cell);
        Loc(self.size() as u32 - 1)
    }

    /// As [`Store::allocate`], before any run.
    fn allocate_lasting(&mut self, cell: Cell) -> Loc {
        self.lasting.push_back(cell);
        Loc(self.size() as u32 - 1)
    }

    #[inline(always)]
    pub(crate) fn cell(&self, loc: Loc) -> Option<&Cell> {
        match (loc.0 as usize).checked_sub(self.lasting.len()) {
            Some(position) => self.fresh.get(position),
            None => in_tree(&self.lasting, loc.0 as usize),
        }
    }

    #[inline]
    pub(crate) fn value(&self, loc: Loc) -> Option<&Value> {
        if let Cell::Value(value) = self.cell(loc)? { Some(value) } else { None }
    }

    #[inline]
    pub(crate) fn value_mut(&mut self, loc: Loc) -> Option<&mut Value> {
        let cell = match (loc.0 as usize).checked_sub(self.lasting.len()) {
            Some(position) => self.fresh.get_mut(position),
            None => self.lasting.get_mut(loc.0 as usize),
        };
        if let Cell::Value(value) = cell? { Some(value) } else { None }
    }

    /// Frees all but the first `size` locations, and never one of the top level.
    pub(crate) fn truncate(&mut self, size: usize) {
        self.fresh.truncate(size.saturating_sub(self.lasting.len()));
    }

    /// The number of locations.
    #[inline]
    pub fn size(&self) -> usize {
        self.lasting.len() + self.fresh.len()
    }

    /// μ(ε(x)).
    #[inline]
    pub fn get(&self, env: &Env, var: VarId) -> Option<&Value> {
        self.value(env.get(Slot::var(var)))
    }

    /// The store less its values.
    pub fn layout(&self) -> Layout {
        let cells = self.lasting.leaves().flatten().chain(&self.fresh).enumerate();
        let code = cells
            .filter(|(_, cell)| !matches!(cell, Cell::Value(_)))
            .map(|(position, cell)| (position, cell.clone()));
        Layout { size: self.size(), code: code.collect() }
    }

    /// Whether this store has every location of an earlier one, with the very same closures and
    /// tables in the same places.
    pub fn keeps(&self, earlier: &Layout) -> bool {
        let kept = |(position, old): &(usize, Cell)| match (old, self.cell(Loc(*position as u32))) {
            (Cell::Function(f, a), Some(Cell::Function(g, b))) => f == g && a.is(b),
            (Cell::Table(s, a), Some(Cell::Table(t, b))) => s == t && a.is(b),
            _ => false,
        };
        self.size() >= earlier.size && earlier.code.iter().all(kept)
    }
}

/// How many locations a store has, and which closures and tables are where.
#[derive(Clone, Debug)]
pub struct Layout {
    size: usize,
    code: SmallVec<[(usize, Cell); 8]>,
}

/// A name's position in an environment: variables first, then functions, then tables.
#[derive(Clone, Copy)]
pub(crate) struct Slot(usize);

impl Slot {
    #[inline]
    pub(crate) fn var(id: VarId) -> Self {
        Self(id.index())
    }

    #[inline]
    pub(crate) fn function(program: &Program, id: FnId) -> Self {
        Self(program.vars.len() + id.index())
    }

    #[inline]
    pub(crate) fn table(program: &Program, id: TableId) -> Self {
        Self(program.vars.len() + program.functions.len() + id.index())
    }
}

/// With up to this many names, copying a whole environment beats sharing parts of it.
const FEW_NAMES: usize = 128;

/// ε: from names to locations.
#[derive(Clone, Debug)]
pub struct Env(Locations);

#[derive(Clone, Debug)]
enum Locations {
    Few(Rc<[Loc]>),
    Many(Rc<GenericVector<Loc, RcK>>),
}

impl Env {
    fn empty(program: &Program) -> Self {
        let names = program.vars.len() + program.functions.len() + program.tables.len();
        let unbound = std::iter::repeat_n(Loc::NOWHERE, names);
        Self(if names <= FEW_NAMES {
            Locations::Few(unbound.collect())
        } else {
            Locations::Many(Rc::new(unbound.collect()))
        })
    }

    /// ε(x). An unbound name gives a location that no store has.
    #[inline(always)]
    pub(crate) fn get(&self, slot: Slot) -> Loc {
        let loc = match &self.0 {
            Locations::Few(locations) => locations.get(slot.0),
            Locations::Many(locations) => in_tree(locations, slot.0),
        };
        loc.copied().unwrap_or(Loc::NOWHERE)
    }

    /// ε[x ↦ ℓ].
    #[inline]
    pub(crate) fn bind(&mut self, slot: Slot, loc: Loc) {
        let place = match &mut self.0 {
            Locations::Few(locations) => Rc::make_mut(locations).get_mut(slot.0),
            Locations::Many(locations) => Rc::make_mut(locations).get_mut(slot.0),
        };
        if let Some(place) = place {
            *place = loc;
        }
    }

    /// Whether the two are copies of one environment, with nothing bound in either since.
    fn is(&self, other: &Env) -> bool {
        match (&self.0, &other.0) {
            (Locations::Few(a), Locations::Few(b)) => Rc::ptr_eq(a, b),
            (Locations::Many(a), Locations::Many(b)) => Rc::ptr_eq(a, b),
            _ => false,
        }
    }
}

/// What lasts from packet to packet: the store and environment of a program's top level.
#[derive(Clone, Debug)]
pub struct Memory {
    pub(crate) store: Store,
    pub(crate) globals: Env,
}

impl Memory {
    /// Declares the program's extern instances and slots, all zeroed, and then its top-level functions.
    pub fn new(program: &Program) -> Self {
        let (mut store, mut globals) = (Store::default(), Env::empty(program));
        for instance in &program.instances {
            let state = program.first_state(instance);
            globals.bind(Slot::var(instance.var), store.allocate_lasting(Cell::Value(state)));
        }
        for &slot in &program.slots {
            let zero = Cell::Value(program.zero(program.vars[slot].ty.base));
            globals.bind(Slot::var(slot), store.allocate_lasting(zero));
        }
        for &id in &program.globals {
            let closure = Cell::Function(id, globals.clone());
            globals.bind(Slot::function(program, id), store.allocate_lasting(closure));
        }
        Self { store, globals }
    }

    /// The store.
    pub fn store(&self) -> &Store {
        &self.store
    }

    /// The state of an extern instance.
    pub fn state(&self, instance: VarId) -> Option<&Value> {
        self.store.get(&self.globals, instance)
    }

    /// The state of an extern instance, for writing.
    pub fn state_mut(&mut self, instance: VarId) -> Option<&mut Value> {
        self.store.value_mut(self.globals.get(Slot::var(instance)))
    }

    /// The states of the program's extern instances, in the order of their declarations.
    pub fn states<'a>(&'a self, program: &'a Program) -> impl Iterator<Item = &'a Value> {
        program.instances.iter().filter_map(|instance| self.state(instance.var))
    }

    /// Overwrites the states of the program's extern instances, in the order of [`Self::states`].
    #[inline]
    pub fn set_states(&mut self, program: &Program, states: &[Value]) {
        for (instance, state) in program.instances.iter().zip(states) {
            if let Some(place) = self.state_mut(instance.var) {
                *place = state.clone();
            }
        }
    }
}
