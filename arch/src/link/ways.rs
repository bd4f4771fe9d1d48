//! The way from each `extract` and `emit` to the parameter of the parser or deparser.
//!
//! A call is split until it has one way: by the arms of a `?:`, by the items of a list, and by
//! which call of a helper is running, which each of those calls then notes in a slot.

use core_p4::{
    Base, Call, Callee, Cursor, Expr, ExprKind, ExternId, FnId, Id, RecordKind, Stmt, StmtKind,
    VarId, limits,
};
use rustc_hash::FxHashMap;

use super::{Linker, locate, p4};
use crate::calls::{Calls, Target};
use crate::{Op, Pipeline, Refusal, Way, refusal};

/// The most steps that tracing the ways of one program may take.
const WORK: u32 = 1 << 18;

/// How deeply one call of a helper is split by the `?:`s among its arguments.
const SPLITS: u32 = 4;

/// One step from a value to a part of it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Hop {
    Field(u32),
    /// With its index, if that is a constant.
    Element(Option<u64>),
}

/// Where a value comes from.
#[derive(Clone, PartialEq)]
pub(crate) enum Origin {
    /// A part of a variable that is no helper's parameter, or of a value of some type.
    Part(Result<VarId, Base>, Vec<Hop>),
    /// One for each call of a helper, by the address of that statement.
    ByCall(FnId, Vec<(usize, Origin)>),
    /// One of these, but nothing notes which.
    Any(Vec<Origin>),
}

/// Follows helpers' parameters back to the arguments.
pub(crate) struct Origins<'p> {
    pipeline: &'p Pipeline,
    pub(crate) calls: Calls<'p>,
    helper_params: FxHashMap<VarId, (FnId, u32)>,
    work: u32,
}

impl<'p> Origins<'p> {
    pub(crate) fn new(pipeline: &'p Pipeline) -> Self {
        let (calls, mut helper_params) = (Calls::of(pipeline), FxHashMap::default());
        for &id in &calls.functions {
            if pipeline.blocks.iter().all(|block| block.id != id) {
                let params = (0..).zip(&pipeline.program.functions[id].params);
                helper_params.extend(params.map(|(position, param)| (param.var, (id, position))));
            }
        }
        Self { pipeline, calls, helper_params, work: 0 }
    }

    /// The origin of the part of `expr` that `hops` lead to.
    fn of(&mut self, expr: &Expr, hops: &[Hop]) -> Origin {
        self.work += 1;
        let deeper = |hop: Hop| [&[hop], hops].concat();
        limits::descend(|| match (&expr.kind, hops) {
            _ if self.work > WORK => Origin::Any(Vec::new()),
            (ExprKind::Var(var), _) => self.of_var(*var, hops),
            (ExprKind::Field(whole, field), _) => self.of(whole, &deeper(Hop::Field(*field))),
            (ExprKind::Index(whole, index), _) => {
                let fixed =
                    if let ExprKind::Literal(at, _) = &index.kind { at.to_u64() } else { None };
                self.of(whole, &deeper(Hop::Element(fixed)))
            }
            (ExprKind::Cursor(whole, Cursor::Next | Cursor::Last), _) => {
                self.of(whole, &deeper(Hop::Element(None)))
            }
            (ExprKind::Mux(_, yes, no), _) => {
                Origin::Any(vec![self.of(yes, hops), self.of(no, hops)])
            }
            (ExprKind::Record(_, fields), [Hop::Field(wanted), rest @ ..])
                if let Some((_, part)) = fields.iter().find(|(at, _)| at == wanted) =>
            {
                self.of(part, rest)
            }
            _ => Origin::Part(Err(self.pipeline.program.type_of(expr)), hops.to_vec()),
        })
    }

    fn of_var(&mut self, var: VarId, hops: &[Hop]) -> Origin {
        let local = Origin::Part(Ok(var), hops.to_vec());
        let Some(&(helper, position)) = self.helper_params.get(&var) else { return local };
        let given = self.calls.callers(helper).map(|edge| {
            let arg = edge.args.iter().find(|arg| arg.param == position);
            (edge.stmt.map(address), arg)
        });
        let given: Vec<_> = given.collect();
        let mut origins = Vec::new();
        for (_, arg) in &given {
            origins.push(arg.map_or_else(|| local.clone(), |arg| self.of(&arg.value, hops)));
        }
        let sites: Option<Vec<_>> = given.iter().map(|(site, _)| *site).collect();
        match sites {
            _ if origins.iter().all(|origin| *origin == origins[0]) => {
                origins.pop().unwrap_or(local)
            }
            Some(sites) => Origin::ByCall(helper, sites.into_iter().zip(origins).collect()),
            None => Origin::Any(origins),
        }
    }

    /// The places in slots that an expression may name. One in a local has none.
    pub(crate) fn places(&mut self, expr: &Expr) -> Vec<Expr> {
        let (origin, mut places) = (self.of(expr, &[]), Vec::new());
        origin.each_part(&mut |root, hops| {
            let Some(slot) = root.ok().and_then(|var| self.slot_of(var)) else { return };
            let place = hops.iter().try_fold(p4::var(slot), |whole, hop| match *hop {
                Hop::Field(field) => Some(p4::field(&whole, field)),
                Hop::Element(at) => {
                    Some(ExprKind::Index(whole.into(), p4::bit(32, at?).into()).into())
                }
            });
            places.extend(place.filter(|place| !places.contains(place)));
        });
        places
    }

    fn block_of(&self, var: VarId) -> Option<(&'p crate::Block, usize)> {
        self.pipeline.blocks.iter().find_map(|block| {
            let params = &self.pipeline.program.functions[block.id].params;
            Some((block, params.iter().position(|param| param.var == var)?))
        })
    }

    fn slot_of(&self, var: VarId) -> Option<VarId> {
        if self.pipeline.program.slots.contains(&var) {
            return Some(var);
        }
        self.block_of(var).and_then(|(block, position)| block.slots.get(position).copied())
    }

    fn way(&self, root: Result<VarId, Base>, hops: &[Hop]) -> Way {
        let program = &self.pipeline.program;
        let (whole, mut name) = match root {
            Ok(var) => (program.vars[var].ty.base, program.vars[var].name.to_string()),
            Err(base) => (base, program.record(base).map_or("", |it| &it.name).to_string()),
        };
        let (mut base, mut path) = (whole, Vec::new());
        for hop in hops {
            let position = if let Hop::Field(position) = *hop { position } else { 0 };
            match (*hop, program.record(base)) {
                (Hop::Element(Some(index)), _) => name += &format!("[{index}]"),
                (Hop::Field(_), Some(record)) => {
                    name.push('.');
                    name += &record.fields[position as usize].name;
                }
                _ => name += "[]",
            }
            base = program.part(base, position).map_or(base, |part| part.base);
            path.push(position);
        }
        let param = root.ok().and_then(|var| Some((self.block_of(var)?.0.id, var)));
        Way { param, root: whole, path, name }
    }

    fn plan(&self, origin: &Origin) -> Plan {
        if let Origin::ByCall(helper, each) = origin {
            return Plan::ByCall(
                *helper,
                each.iter().map(|(at, it)| (*at, self.plan(it))).collect(),
            );
        }
        let mut ways = Vec::new();
        origin.each_part(&mut |root, hops| {
            let way = self.way(root, hops);
            if !ways.contains(&way) {
                ways.push(way);
            }
        });
        Plan::Ways(ways)
    }
}

impl Origin {
    fn each_part(&self, visit: &mut impl FnMut(Result<VarId, Base>, &[Hop])) {
        match self {
            Origin::Part(root, hops) => visit(*root, hops),
            Origin::ByCall(_, each) => each.iter().for_each(|(_, origin)| origin.each_part(visit)),
            Origin::Any(each) => each.iter().for_each(|origin| origin.each_part(visit)),
        }
    }
}

/// How one call is to be split.
enum Plan {
    Ways(Vec<Way>),
    ByCall(FnId, Vec<(usize, Plan)>),
}

impl Plan {
    fn each_caller(&self, visit: &mut impl FnMut(FnId, usize)) {
        if let Plan::ByCall(helper, each) = self {
            for (site, plan) in each {
                visit(*helper, *site);
                plan.each_caller(visit);
            }
        }
    }
}

/// A statement stays where it is while others are changed in place.
pub(crate) fn address(stmt: &Stmt) -> usize {
    std::ptr::from_ref(stmt).addr()
}

/// For each call of a helper that must be noted: the helper's slot, and the call's number.
type Notes = FxHashMap<usize, (Expr, Expr)>;

impl Linker {
    pub(super) fn trace_ways(&mut self) -> Result<(), Refusal> {
        self.each_stmt(Self::split_emit);
        self.each_stmt(|linker, stmt| linker.split_call(stmt, SPLITS));
        let plans = self.plans()?;
        let (mut slots, mut notes) = (FxHashMap::default(), Notes::default());
        for (_, plan) in &plans {
            plan.each_caller(&mut |helper, site| {
                let slot = slots.entry(helper).or_insert_with(|| self.slot("call", Base::Bit(32)));
                let number = p4::bit(32, notes.len() as u64);
                notes.entry(site).or_insert_with(|| (slot.clone(), number));
            });
        }
        let mut split = FxHashMap::default();
        for (site, plan) in plans {
            match plan {
                Plan::Ways(ways) => self.pipeline.ways.push((site, ways)),
                Plan::ByCall(..) => drop(split.insert(site, plan)),
            }
        }
        if split.is_empty() {
            return Ok(());
        }
        self.each_stmt(|linker, stmt| {
            let (span, StmtKind::Call(call)) = (stmt.span, &stmt.kind) else { return };
            if let Some((slot, number)) = notes.get(&address(stmt)) {
                *stmt = p4::block(vec![p4::assign(slot, number), stmt.clone()]);
            } else if let Callee::Extern(site, _) = call.callee
                && let Some(plan) = split.remove(&site)
            {
                *stmt = linker.by_plan(call, site, plan, &notes);
            }
            locate(stmt, span);
        });
        Ok(())
    }

    fn plans(&self) -> Result<Vec<(ExternId, Plan)>, Refusal> {
        let mut origins = Origins::new(&self.pipeline);
        let sites = origins.calls.edges.iter().filter_map(|edge| {
            let Target::Extern(site, _) = edge.to else { return None };
            let is_wire = matches!(self.pipeline.op(site), Some(Op::Extract | Op::Emit));
            is_wire.then(|| (site, edge.args.iter().find(|arg| arg.param == 0), edge.span))
        });
        let mut plans = Vec::new();
        for (site, arg, span) in sites.collect::<Vec<_>>() {
            let origin = match arg {
                Some(arg) => origins.of(&arg.value, &[]),
                None => {
                    Origin::Part(Err(self.program().externs[site].params[0].ty.base), Vec::new())
                }
            };
            if origins.work > WORK {
                let why = format!(
                    "following this argument through its callers takes more than the limit of {WORK} steps"
                );
                return Err(refusal(span, why));
            }
            plans.push((site, origins.plan(&origin)));
        }
        Ok(plans)
    }

    fn by_plan(&mut self, call: &Call, site: ExternId, plan: Plan, notes: &Notes) -> Stmt {
        let each = match plan {
            Plan::ByCall(_, each) => each,
            Plan::Ways(ways) => {
                let Callee::Extern(_, object) = call.callee else { return p4::block(Vec::new()) };
                let twin = self.twin(site, self.pipeline.ops[site.index()].clone());
                self.pipeline.ways.push((twin, ways));
                let callee = Callee::Extern(twin, object);
                return StmtKind::Call(Call { callee, args: call.args.clone() }).into();
            }
        };
        let mut chosen = None;
        for (caller, plan) in each {
            let ((slot, number), own) = (&notes[&caller], self.by_plan(call, site, plan, notes));
            chosen = Some(match chosen {
                Some(others) => p4::either(p4::eq(slot, number), vec![own], vec![others]),
                None => own,
            });
        }
        chosen.unwrap_or_else(|| p4::block(Vec::new()))
    }

    /// `helper(packet, c ? a : b)` is an `if`, so that the helper can note which it was given.
    fn split_call(&self, stmt: &mut Stmt, depth: u32) {
        let StmtKind::Call(call @ Call { callee: Callee::Function(_), args }) = &stmt.kind else {
            return;
        };
        let program = self.program();
        let has_object = args.iter().any(|arg| program.is_extern(program.type_of(&arg.value)));
        if depth == 0 || !has_object || !args.iter().all(|arg| p4::is_plain(&arg.value)) {
            return;
        }
        let choice = args.iter().enumerate().find_map(|(at, arg)| match &arg.value.kind {
            ExprKind::Mux(guard, yes, no) => Some((at, guard, [yes, no])),
            _ => None,
        });
        let Some((at, guard, arms)) = choice else { return };
        let [yes, no] = arms.map(|arm| {
            let mut call = call.clone();
            call.args[at].value = Expr::clone(arm);
            let mut one = Stmt { kind: StmtKind::Call(call), span: stmt.span };
            self.split_call(&mut one, depth - 1);
            vec![one]
        });
        stmt.kind = StmtKind::If(Expr::clone(guard), yes, no);
    }

    /// `emit(c ? a : b)` is an `if`, and `emit({a, b})` is two calls.
    fn split_emit(&mut self, stmt: &mut Stmt) {
        let StmtKind::Call(Call { callee: Callee::Extern(site, object), args }) = &stmt.kind else {
            return;
        };
        let (Some(Op::Emit), [arg]) = (self.pipeline.op(*site), &args[..]) else { return };
        let is_list = |base| !self.program().is_record(base, RecordKind::Header);
        let is_split = match &arg.value.kind {
            ExprKind::Mux(..) => true,
            ExprKind::Record(base, items) => {
                is_list(*base) && items.is_sorted_by_key(|(at, _)| *at)
            }
            _ => false,
        };
        if !is_split {
            return;
        }
        let mut emit = |value: &Expr| {
            let twin = self.twin(*site, Some(Op::Emit));
            let ty = self.program().type_of(value).public();
            self.program_mut().externs[twin].params[0].ty = ty;
            let kind = StmtKind::Call(p4::call(Callee::Extern(twin, *object), &[value]));
            let mut one = Stmt { kind, span: stmt.span };
            limits::descend(|| self.split_emit(&mut one));
            one
        };
        stmt.kind = match &arg.value.kind {
            ExprKind::Mux(guard, yes, no) => {
                StmtKind::If(Expr::clone(guard), vec![emit(yes)], vec![emit(no)])
            }
            ExprKind::Record(_, items) => {
                StmtKind::Block(items.iter().map(|(_, item)| emit(item)).collect())
            }
            _ => return,
        };
    }
}
