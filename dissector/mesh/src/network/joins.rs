//! One node's way through the five steps of joining a Wi-SUN mesh, and its tries at each.

use super::activity::Repeats;
use super::nodes::NodeId;
use crate::observe::joining::{Message, Says, Step};
use crate::time::{Duration, Instant, Moment};

/// Messages this close together are one try: its copies on several channels or hops, and its retransmissions.
const ONE_TRY: Duration = Duration::from_secs(3);
/// The most joins, and the most steps that took several tries, that are kept for one node.
const MOST_KEPT: usize = 8;

/// One time that a node joined, or began to.
#[derive(Clone, Copy, Default)]
pub struct Join {
    /// By step: its first message.
    pub reached: [Option<Moment>; Step::ALL.len()],
    /// By step: when its last message came.
    pub left: [Instant; Step::ALL.len()],
    /// When the node was first seen at work.
    pub joined: Option<Moment>,
    pub dao_ack: Option<Moment>,
}

impl Join {
    /// Each step that it was seen at, with its first message.
    pub fn steps(&self) -> impl DoubleEndedIterator<Item = (Step, Moment)> {
        Step::ALL.into_iter().zip(self.reached).filter_map(|(step, at)| Some((step, at?)))
    }

    pub fn start(&self) -> Option<Moment> {
        self.steps().map(|(_, at)| at).min_by_key(|at| at.frame)
    }

    pub fn furthest(&self) -> Step {
        self.steps().next_back().map_or(Step::Discovery, |(step, _)| step)
    }

    /// From its first frame to its DAO-ACK.
    pub fn length(&self) -> Option<Duration> {
        Some(self.dao_ack?.since(self.start()?))
    }

    /// From a step's first message to that of the next. Where that is not seen, to its own last message.
    pub fn length_of(&self, step: Step) -> Option<Duration> {
        let (start, next) =
            (self.reached[step as usize]?, self.reached.get(step as usize + 1).unwrap_or(&self.dao_ack));
        let own_end = Some(self.left[step as usize]).filter(|_| step < self.furthest());
        Some(next.map(|at| at.time).or(own_end)?.since(start.time))
    }
}

/// Why a try was turned down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Refusal {
    /// A TLS alert, and whether the node itself sent it.
    Alert(u8, bool),
    EapFailure,
    DhcpStatus(u16),
}

/// The last that is known of one try.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ending {
    /// The node sent something, to this neighbour or to all.
    Sent(Option<NodeId>),
    /// Its parent passed that on.
    Relayed,
    ReachedRoot(NodeId),
    /// The root sent something for the node to this parent.
    SentDown(Option<NodeId>),
    /// The node was sent something.
    Asked,
    Refused(Refusal),
    /// The step succeeded.
    Passed,
}

/// A node's tries at one step, since it last got beyond it.
#[derive(Clone)]
pub struct Tries {
    pub step: Step,
    /// As direct frames show them, and as their relayed copies do. Each towards the node, and from it.
    counts: [[Option<Repeats>; 2]; 2],
    /// Some of the relayed copies are in the capture.
    pub has_relayed: bool,
    pub first: Moment,
    pub last: Moment,
    /// How the latest few ended, the newest last.
    pub endings: Vec<Ending>,
    /// The message before, and when it came.
    latest: Message,
    /// The first message of a later step.
    pub end: Option<Moment>,
}

impl Tries {
    pub fn count(&self) -> u32 {
        self.counts.iter().flatten().flatten().map(|it| it.count).max().unwrap_or(1)
    }

    fn add(&mut self, at: Moment, message: Message, place: Ending) {
        let is_repeat = (message.says, message.is_from_node) == (self.latest.says, self.latest.is_from_node);
        let before = self.count();
        let count = &mut self.counts[usize::from(message.is_relayed)][usize::from(message.is_from_node)];
        match count {
            Some(count) if at.since(count.last) < ONE_TRY => count.last = at,
            _ if message.says == Says::Start || is_repeat && at.since(self.last) >= ONE_TRY => {
                *count = Some(Repeats::extended(*count, at))
            }
            _ => {}
        }
        let is_new_try = self.count() > before || self.endings.is_empty();
        let so_far = if is_new_try { None } else { self.endings.pop() };
        let ending = match (message.says, so_far) {
            (_, Some(refused @ Ending::Refused(_))) => refused,
            (Says::Alert(description), _) => Ending::Refused(Refusal::Alert(description, message.is_from_node)),
            // The root gives up on a node that does not answer.
            (Says::Failure, Some(unanswered @ (Ending::Asked | Ending::SentDown(_)))) => unanswered,
            (Says::Failure, _) => Ending::Refused(Refusal::EapFailure),
            (Says::Lease(Err(status)), _) => Ending::Refused(Refusal::DhcpStatus(status)),
            (Says::Done, _) => Ending::Passed,
            // A retransmission on one hop may come after the copy on the next.
            (_, Some(further)) if is_repeat && further > place => further,
            _ => place,
        };
        self.endings.drain(..self.endings.len().saturating_sub(MOST_KEPT));
        self.endings.push(ending);
        (self.last, self.latest) = (at, message);
        self.has_relayed |= message.is_relayed;
    }
}

#[derive(Default)]
pub struct Joining {
    /// The latest last.
    pub joins: Vec<Join>,
    /// Those that go on have no end.
    pub tries: Vec<Tries>,
    /// The network that it last asked for.
    pub network_name: Option<Box<[u8]>>,
    /// It has its address.
    has_lease: bool,
}

impl Joining {
    /// The join that is not finished.
    pub fn open(&self) -> Option<&Join> {
        self.joins.last().filter(|join| join.joined.is_none())
    }

    /// Adds a message, which has come as far as `place`.
    pub(super) fn add(&mut self, at: Moment, message: Message, place: Ending) {
        if self.open().is_none() {
            // A late copy of a message starts nothing.
            if message.says != Says::Start && !self.joins.is_empty() {
                return;
            }
            self.joins.drain(..self.joins.len().saturating_sub(MOST_KEPT));
            self.joins.push(Join::default());
            self.has_lease = false;
        }
        self.has_lease |= matches!(message.says, Says::Lease(Ok(_)));
        self.reach(at, message.step);
        let is_open = |it: &Tries| it.step == message.step && it.end.is_none();
        let place_of_tries = self.tries.iter().position(is_open).unwrap_or_else(|| {
            let (step, counts, endings) = (message.step, [[None; 2]; 2], Vec::new());
            self.tries.push(Tries {
                step,
                counts,
                has_relayed: false,
                first: at,
                last: at,
                endings,
                latest: message,
                end: None,
            });
            self.tries.len() - 1
        });
        self.tries[place_of_tries].add(at, message, place);
    }

    /// Notes a DIS. A node sends those before it asks for an address too, to choose the parent that it asks.
    pub(super) fn add_dis(&mut self, at: Moment) {
        if self.has_lease { self.reach(at, Step::Routing) } else { self.pass(at, Step::Configuration) }
    }

    /// Notes that the node is at work. A member also renews its keys and its address, and that is no join.
    pub(super) fn finish(&mut self, at: Moment, is_new_member: bool) {
        let Some(join) = self.open() else { return };
        let is_join = is_new_member || join.steps().count() > 1 || join.reached[Step::Discovery as usize].is_some();
        self.reach(at, Step::Routing);
        match is_join {
            true => self.joins.last_mut().into_iter().for_each(|join| join.joined = Some(at)),
            false => drop(self.joins.pop()),
        }
        self.tries.retain(|tries| is_join || tries.end != Some(at));
    }

    pub(super) fn add_dao_ack(&mut self, at: Moment) {
        /// A DAO-ACK that comes later than this is for a DAO that renews the route.
        const LATEST: Duration = Duration::from_secs(600);
        self.finish(at, false);
        let join = self.joins.last_mut().filter(|join| join.joined.is_some_and(|joined| at.since(joined) <= LATEST));
        join.into_iter().for_each(|join| join.dao_ack = join.dao_ack.or(Some(at)));
    }

    /// Notes that the node has got beyond this step.
    pub(super) fn pass(&mut self, at: Moment, step: Step) {
        self.tries.iter_mut().filter(|it| it.step <= step).for_each(|it| it.end = it.end.or(Some(at)));
        self.tries.retain(|it| it.end.is_none() || it.count() > 2);
        let surplus = self.tries.len().saturating_sub(MOST_KEPT);
        self.tries
            .iter()
            .position(|it| it.end.is_some())
            .filter(|_| surplus > 0)
            .inspect(|&oldest| drop(self.tries.remove(oldest)));
    }

    fn reach(&mut self, at: Moment, step: Step) {
        let Some(join) = self.joins.last_mut().filter(|join| join.joined.is_none()) else { return };
        join.reached[step as usize].get_or_insert(at);
        // A node may ask for further keys while it is at a later step.
        if join.steps().all(|(reached, _)| reached <= step) {
            join.left[step as usize] = at.time;
        }
        if let Some(before) = (step as usize).checked_sub(1) {
            self.pass(at, Step::ALL[before]);
        }
    }
}
