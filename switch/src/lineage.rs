//! What tells one pass from the others, so that two runs can match their draws and releases.

use arch::Replicas;
use semantics::seeded::mix;

/// How a packet came to be where it is.
///
/// It does not depend on what became of other copies. The first copy of a multicast has the
/// lineage of a unicast, and a packet's first egress is the same after a resubmission as without.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lineage {
    copies: u64,
    pass: usize,
    /// How often it, or what it was copied from, has taken each pass.
    taken: [u32; 8],
}

impl Lineage {
    /// That of the arriving packet with this number, from 0.
    pub fn new(packet: u64) -> Self {
        Self { copies: mix(0, packet), pass: 0, taken: [0; 8] }
    }

    /// Begins a pass. Gives how often that has now been taken.
    pub fn enter(&mut self, pass: usize) -> u32 {
        self.pass = pass % self.taken.len();
        self.taken[self.pass] += 1;
        self.taken[self.pass]
    }

    /// That of the copy at a position among some replicas.
    #[must_use]
    pub fn copy(self, replicas: &Replicas, position: u64) -> Self {
        let kind = match replicas {
            Replicas::Session { .. } => 1,
            _ if position > 0 => 2,
            _ => return self,
        };
        Self { copies: mix(mix(self.context(), kind), position), ..self }
    }

    /// That of a copy which an [`arch::Step::Apart`] tells from others.
    #[must_use]
    pub fn apart(self, number: u64) -> Self {
        Self { copies: mix(mix(self.copies, 3), number), ..self }
    }

    /// A digest of it, for the pass that it has begun.
    pub fn context(&self) -> u64 {
        mix(mix(self.copies, self.pass as u64), self.taken[self.pass].into())
    }
}
