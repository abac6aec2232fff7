//! The successors of each workload, on states of one word.

/// Two bits for each philosopher: whether it holds its left fork, and its right.
pub fn philosophers(state: u64, next: &mut Vec<u64>) {
    const N: u64 = 14;
    for x in 0..N {
        let (left, right) = (1 << (2 * x), 2 << (2 * x));
        let (left_rival, right_rival) = (2 << (2 * ((x + N - 1) % N)), 1 << (2 * ((x + 1) % N)));
        next.extend((state & (left | left_rival) == 0).then_some(state | left));
        next.extend((state & (right | right_rival) == 0).then_some(state | right));
        next.extend((state & (left | right) == left | right).then_some(state & !(left | right)));
    }
}

/// Two bits for each site: 0 if it has no part in an update, or else sent to, updating or acknowledged.
pub fn database(state: u64, next: &mut Vec<u64>) {
    const N: u64 = 12;
    const ALL_SENT: u64 = 0x55_5555;
    if state == 0 {
        return next.extend((0..N).map(|sender| ALL_SENT & !(1 << (2 * sender))));
    }
    let busy = (0..N).filter(|site| matches!(state >> (2 * site) & 3, 1 | 2));
    next.extend(busy.map(|site| state + (1 << (2 * site))));
    if (state ^ state >> 1) & ALL_SENT == 0 {
        next.push(0);
    }
}

const WINDOW: u64 = 4;
const CAPACITY: u64 = 4;
const MODULUS: u64 = WINDOW + 1;

/// Items of `BITS` bits, the oldest lowest.
#[derive(Clone, Copy)]
struct Queue<const BITS: u64> {
    len: u64,
    items: u64,
}

impl<const BITS: u64> Queue<BITS> {
    fn get(self, index: u64) -> u64 {
        self.items >> (index * BITS) & ((1 << BITS) - 1)
    }

    fn push(self, item: u64) -> Self {
        Queue { len: self.len + 1, items: self.items | item << (self.len * BITS) }
    }

    fn skip(self, count: u64) -> Self {
        Queue { len: self.len - count, items: self.items >> (count * BITS) }
    }
}

#[derive(Clone, Copy)]
struct Link {
    base: u64,
    next: u64,
    buffer: Queue<1>,
    expected: u64,
    last: u64,
    data: Queue<4>,
    acks: Queue<3>,
}

impl Link {
    const WIDTHS: [u64; 10] = [3, 3, 3, 4, 3, 1, 3, 16, 3, 12];

    fn pack(self) -> u64 {
        let Link { base, next, buffer, expected, last, data, acks } = self;
        let fields = [base, next, buffer.len, buffer.items, expected, last, data.len, data.items, acks.len, acks.items];
        fields.into_iter().zip(Link::WIDTHS).rev().fold(0, |word, (field, width)| word << width | field)
    }

    fn unpack(mut word: u64) -> Link {
        let [base, next, buffered, buffer, expected, last, sent, data, acked, acks] = Link::WIDTHS.map(|width| {
            let field = word & ((1 << width) - 1);
            word >>= width;
            field
        });
        let (buffer, data) = (Queue { len: buffered, items: buffer }, Queue { len: sent, items: data });
        Link { base, next, buffer, expected, last, data, acks: Queue { len: acked, items: acks } }
    }
}

pub fn go_back_n(state: u64, successors: &mut Vec<u64>) {
    let link @ Link { base, next, buffer, expected, last, data, acks } = Link::unpack(state);
    let mut add = |link: Link| successors.push(link.pack());
    if buffer.len < WINDOW {
        (0..2).for_each(|bit| add(Link { buffer: buffer.push(bit), ..link }));
    }
    if next < buffer.len && data.len < CAPACITY {
        add(Link { next: next + 1, data: data.push((base + next) % MODULUS * 2 + buffer.get(next)), ..link });
    }
    if next > 0 {
        add(Link { next: 0, ..link });
    }
    if data.len > 0 {
        add(Link { data: data.skip(1), ..link });
    }
    if data.len > 0 && acks.len < CAPACITY {
        let is_expected = data.get(0) / 2 == expected;
        let (expected, last) = if is_expected { ((expected + 1) % MODULUS, data.get(0) % 2) } else { (expected, last) };
        add(Link { data: data.skip(1), expected, last, acks: acks.push(expected), ..link });
    }
    if acks.len > 0 {
        let (lost, slid) = (Link { acks: acks.skip(1), ..link }, (acks.get(0) + MODULUS - base) % MODULUS);
        add(lost);
        add(match (1..=buffer.len).contains(&slid) {
            true => Link { base: acks.get(0), next: next.saturating_sub(slid), buffer: buffer.skip(slid), ..lost },
            false => lost,
        });
    }
}
