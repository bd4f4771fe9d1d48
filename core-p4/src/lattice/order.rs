//! An arbitrary finite order, as sets of bits.

/// For each element, the elements at or above it and those at or below it. Elements are
/// numbered upward, so the least of a set, if it has one, is its first bit.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Order {
    words: usize,
    above: Vec<u64>,
    below: Vec<u64>,
}

/// Two elements that show that an order is no lattice.
pub(super) enum Defect {
    NoJoin(usize, usize),
    NoMeet(usize, usize),
}

impl Order {
    /// The order in which each element lies just under its `successors`, all of which have
    /// greater numbers.
    pub(super) fn new(successors: &[Vec<usize>]) -> Result<Self, Defect> {
        let size = successors.len();
        let words = size.div_ceil(64);
        let mut order = Self { words, above: vec![0; size * words], below: vec![0; size * words] };
        for a in 0..size {
            order.above[a * words + a / 64] |= 1 << (a % 64);
            order.below[a * words + a / 64] |= 1 << (a % 64);
        }
        for (a, b) in (0..size).flat_map(|a| successors[a].iter().map(move |&b| (a, b))) {
            (0..words).for_each(|w| order.below[b * words + w] |= order.below[a * words + w]);
        }
        for (a, b) in (0..size).rev().flat_map(|a| successors[a].iter().map(move |&b| (a, b))) {
            (0..words).for_each(|w| order.above[a * words + w] |= order.above[b * words + w]);
        }
        order.defect(successors).map_or(Ok(order), Err)
    }

    /// A finite order with both ends is a lattice as soon as any two elements that cover the same
    /// element have a join (Björner, Edelman and Ziegler), which spares trying every pair.
    fn defect(&self, successors: &[Vec<usize>]) -> Option<Defect> {
        let last = successors.len() - 1;
        if let Some(stray) = (0..last).rev().find(|&a| !self.leq(a, last)) {
            return Some(Defect::NoJoin(stray, last));
        }
        if let Some(stray) = (1..=last).find(|&a| !self.leq(0, a)) {
            return Some(Defect::NoMeet(0, stray));
        }
        successors.iter().find_map(|next| {
            let covers: Vec<_> =
                next.iter().filter(|&&b| !next.iter().any(|&a| a != b && self.leq(a, b))).collect();
            let pairs = covers
                .iter()
                .enumerate()
                .flat_map(|(i, &&a)| covers[..i].iter().map(move |&&b| (b, a)));
            pairs
                .into_iter()
                .find(|&(a, b)| !self.has_join(a, b))
                .map(|(a, b)| Defect::NoJoin(a, b))
        })
    }

    fn has_join(&self, a: usize, b: usize) -> bool {
        let join = self.join(a, b);
        join == self.above.len() / self.words - 1
            || self.common(&self.above, a, b).eq(self.common(&self.above, join, join))
    }

    #[inline]
    fn common<'a>(
        &self,
        sets: &'a [u64],
        a: usize,
        b: usize,
    ) -> impl DoubleEndedIterator<Item = u64> + ExactSizeIterator + use<'a> {
        let row = |element: usize| &sets[element * self.words..][..self.words];
        row(a).iter().zip(row(b)).map(|(a, b)| a & b)
    }

    #[inline]
    pub(super) fn leq(&self, a: usize, b: usize) -> bool {
        self.above[a * self.words + b / 64] >> (b % 64) & 1 == 1
    }

    pub(super) fn join(&self, a: usize, b: usize) -> usize {
        let first = self.common(&self.above, a, b).enumerate().find(|(_, word)| *word != 0);
        first.map_or(0, |(index, word)| index * 64 + word.trailing_zeros() as usize)
    }

    pub(super) fn meet(&self, a: usize, b: usize) -> usize {
        let last = self.common(&self.below, a, b).enumerate().rfind(|(_, word)| *word != 0);
        last.map_or(0, |(index, word)| index * 64 + word.ilog2() as usize)
    }
}
