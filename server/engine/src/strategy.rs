//! Every choice between methods, and the reason for it.
//!
//! A threshold picks a method beforehand. A budget lets [`Limits::attempt`](crate::Limits::attempt) try one, and counts
//! steps of a few nanoseconds each.

use std::time::Duration;

/// How much the methods that have a fall-back may spend. No verdict depends on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// Each has the budget that suits it.
    Tuned,
    /// Each budget is zero, so that every fall-back is taken.
    ZeroBudgets,
    /// No budget runs out.
    NoBudgets,
}

impl Strategy {
    /// The budget of a method that only the limits should stop, since its fall-back is slower or does not always apply.
    pub(crate) const UNBOUNDED: u64 = u64::MAX;

    /// What becomes of a tuned budget.
    pub(crate) fn budget(self, tuned: u64) -> u64 {
        match self {
            Strategy::ZeroBudgets if tuned != Strategy::UNBOUNDED => 0,
            Strategy::NoBudgets => Strategy::UNBOUNDED,
            _ => tuned,
        }
    }
}

/// The engine.
impl Strategy {
    /// Up to this many configurations, the explicit engine is as quick as any.
    pub(crate) const SMALL_SPACE: u64 = 1 << 10;
    /// Up to this many, it is practical, and is taken for a model with no structure that diagrams could share.
    pub(crate) const LISTABLE_SPACE: u64 = 1 << 25;
    /// A lone variable with more values than this, which is only counted up and down, has paths too long to follow.
    pub(crate) const LONG_COUNTER: u64 = 1 << 16;
    /// A product with more pairs of operands than this makes large diagrams in any order.
    pub(crate) const WIDE_PRODUCT: u64 = 1 << 12;
    /// Past this, they take longer than any number of states that the explicit engine can hold.
    pub(crate) const HOPELESS_PRODUCT: u64 = 1 << 20;
    /// More listed transitions than this rarely have the regularity that diagrams need.
    pub(crate) const MANY_LISTED: usize = 5000;
    /// Up to this many states, a space that extends an explicit one is explicit too.
    pub(crate) const SMALL_EXTENSION: u64 = 1 << 14;
    /// So is a listable one with at most this many states for each of a plant that diagrams do not suit.
    pub(crate) const SMALL_MEMORY: u64 = 16;
}

/// The order of variables.
impl Strategy {
    /// A variable with more values than this is a counter or a measurement, whose digits alternate with its peers'.
    pub(crate) const WIDE_VARIABLE: u32 = 256;
    /// Among this few variables and cells, cuts say too little about where a memory belongs.
    pub(crate) const FEW_VARIABLES: usize = 10;
    /// Something that touches more variables than this says nothing about which of them belong together.
    pub(crate) const LARGEST_GROUP: usize = 48;
    /// The weights of the edges in the hypergraph. Variables whose values a condition or an assignment relates matter
    /// most, since sets of states relate them too. Those that one action changes mostly do.
    pub(crate) const TIED_VALUES: i64 = 200;
    pub(crate) const WRITTEN_TOGETHER: i64 = 100;
    /// Those that an action or a part of its guard only reads together make no set larger, but only the action.
    /// Racing orders take the weights for an action in turn.
    pub(crate) const TOUCHED_TOGETHER: [i64; 2] = [50, 300];
    pub(crate) const READ_TOGETHER: i64 = 30;
    /// For an action that reads a variable above those that it changes, and for each bit that is carried downwards.
    pub(crate) const READ_FROM_ABOVE: i64 = 100;
    pub(crate) const CARRIED_BIT: i64 = 100;
    /// A small graph is arranged up to this often, with this many ends of edges in all: about a millisecond.
    pub(crate) const ARRANGEMENTS: usize = 4;
    pub(crate) const ARRANGED_ENDS: usize = 4000;
    /// The most orders that race, each in a store of its own, and how long the first works alone.
    pub(crate) const RACERS: usize = 4;
    pub(crate) const HEAD_START: Duration = Duration::from_millis(40);
    /// How far and how often a vertex is sifted. Longer ways are taken on the levels above, so the time stays linear.
    pub(crate) const SIFTING_REACH: usize = 40;
    pub(crate) const SIFTING_ROUNDS: usize = 3;
}

/// Fixpoints on diagrams.
impl Strategy {
    /// A step that frees variables with more valuations than this is quicker as an operation on sets.
    pub(crate) const MOST_FREED: u64 = 1000;
    /// Up to this value a sum is drawn with a node for each partial sum. Past it, a circuit of adders shares more.
    pub(crate) const LARGEST_SUM: i64 = 1 << 14;
    /// A relation joins a union if that takes at most this many new nodes beyond its own, since unions can grow exponentially.
    pub(crate) const MOST_TO_MERGE: u64 = 30;
    /// The budget, in nodes, for copying a guard into each step. A larger one is added to all that share it at once.
    pub(crate) const LARGE_GUARD: u64 = 100;
    /// The nodes that saturation makes before it first looks whether it has met what it should avoid.
    pub(crate) const FIRST_LOOK: u64 = 1 << 15;
    /// The budget, in nodes, of a reach before it looks for variables that follow from others, and that of the look.
    pub(crate) const LONG_FIXPOINT: u64 = 1 << 15;
    pub(crate) const DEPENDENTS: u64 = 10_000_000;
    /// It drops them if what it has found is then smaller by this factor.
    pub(crate) const LEAST_SHRINKING: u64 = 2;
    /// To restore them, it joins their laws until those have this many nodes.
    pub(crate) const BATCH_OF_LAWS: usize = 1 << 15;
    /// A relation that takes more blocks than this for an action is held as a diagram.
    pub(crate) const MOST_LINKED_BLOCKS: usize = 6;
}

/// Fixpoints on listed states.
impl Strategy {
    /// A layer is a list while it has less than one in so many of the states. Past that, a pass over all pairs is quicker.
    pub(crate) const NARROW_LAYER: usize = 8;
    /// Combining more slabs than this, a word at a time, is no faster than evaluating a condition in each state.
    pub(crate) const MOST_SLABS: usize = 128;
    /// A function takes less room than its pairs if at least one state in this many is a source.
    pub(crate) const FUNCTION_SHARE: usize = 16;
    /// Rules are run again, and not stored, if the limit on transitions leaves room for fewer than this many from each state.
    pub(crate) const LEAST_ROOM: u64 = 3;
    /// After this many passes of a rule over all states, stored pairs would have been quicker.
    pub(crate) const PASSES_PER_STORING: u64 = 8;
}

/// Runs and cycles.
impl Strategy {
    /// The budget for trying a fault once in a vast space. That mostly finds a breach, or nothing new, far sooner.
    pub(crate) const ONE_FAULT: u64 = 500_000;
    /// The budget of a breadth-first search for a shortest run in a vast space: some tenths of a second.
    pub(crate) const SHORTEST_RUN: u64 = 40_000_000;
    /// The nodes in the layers of each search that shortens a part of a run, where the shortest run was out of reach.
    pub(crate) const SHORTENING_NODES: u64 = 300_000;
    /// Its budget, which is several times what so many nodes take.
    pub(crate) const SHORTENING: u64 = 100_000_000;
    /// A run that needs more steps than this is left as it was sketched. Few read it, and the search grows by the cube.
    pub(crate) const LONGEST_SHORTENED: usize = 64;
    /// The budget for taking a deep set apart by variables: about a second. Peeling it layer by layer always works.
    pub(crate) const RANKING: u64 = 300_000_000;
}

/// Tables of faults.
impl Strategy {
    /// The most steps that are taken back from a breach, and the nodes past which such a set is no longer local.
    pub(crate) const APPROACH_STEPS: usize = 8;
    pub(crate) const APPROACH_NODES: usize = 3000;
    /// The budget for W, which spares many fixpoints where it is cheap.
    pub(crate) const SHARED_WINNING_SET: u64 = 5_000_000;
    /// Up to this many strikes, a fault is followed level by level. Past it, one fixpoint says whether that can end.
    pub(crate) const FEW_STRIKES: usize = 4;
    /// The first budget of a batch of faults: a fixed part, and one for each fault and node of the unperturbed reach.
    pub(crate) const BATCH: u64 = 30_000_000;
    pub(crate) const BATCH_PER_NODE: u64 = 1500;
    /// The budget beyond the order that was asked for, only to learn whether the lists of cut sets are whole.
    pub(crate) const SPARE_ORDERS: u64 = 30_000_000;
    /// With more faults than this, that is hardly ever enough.
    pub(crate) const SPARE_FAULTS: usize = 64;
    /// Cut sets of up to this many faults are sought one size after another, and larger ones all at once.
    pub(crate) const SMALL_CUT_SET: usize = 4;
}

/// Diagnosis.
impl Strategy {
    /// The budget for all delays together, for each node of the limit on those. A delay is a longest path, which is
    /// found one step at a time, and in a long chain of parts that can take far longer than all else.
    pub(crate) const DELAYS_PER_NODE: u64 = 8;
    /// Once that is spent, each further delay still gets one part in so many of it.
    pub(crate) const LEAST_DELAY_SHARE: u64 = 200;
    /// The budget for each leg of the shortest runs that look alike. Each fault has several such legs.
    pub(crate) const SHORTEST_LOOKALIKE: u64 = 3_000_000;
}

/// What an answer can do without.
#[doc(hidden)]
impl Strategy {
    /// The budget of a search that only a warning needs.
    pub const WARNING_SEARCH: u64 = 60_000_000;
    /// The budget in a check for a supervisor's W over all states, which only its tolerance needs: a second or two.
    pub const WHOLE_SUPERVISOR: u64 = 100_000_000;
    /// The budget of each half of a controller's summary: what a person would wait for.
    pub const SUMMARY: u64 = 20_000_000;
}

/// The tolerance.
impl Strategy {
    /// The budget of a question that an answer can do without: a few seconds.
    pub(crate) const SIDE_QUESTION: u64 = 250_000_000;
    /// With copies, W ranges over all the ways in which they can be wrong, and is either small or out of reach.
    pub(crate) const SIDE_QUESTION_WITH_COPIES: u64 = 20_000_000;
    /// So W itself then has this budget for each node of the limit on those.
    pub(crate) const PER_NODE_WITH_COPIES: u64 = 100;
    /// What the search for transitions that go together may cost. The solver is right without it.
    pub(crate) const COMPANIONS: u64 = 20_000_000;
    /// Seeds taken from one element of Δ. More would mostly repeat what the solver settles at once.
    pub(crate) const NEIGHBOURS: usize = 1024;
    /// The memories with which a seed's last transition is tried, those that take the fewest faults first.
    pub(crate) const MEMORIES_TRIED: usize = 3;
    /// Edges that a greedy seed tries in order to get out of one element.
    pub(crate) const ESCAPES: usize = 16;
    /// The solver gets one part in so many of the effort. It mostly settles a small model at once, and a large one never.
    pub(crate) const SOLVER_SHARE: u64 = 25;
}
