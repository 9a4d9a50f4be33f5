const GUARD: [u8; 32] = [0xa5; 32];

/// A buffer with known octets on both sides, and a copy of how it started.
pub struct Guarded {
    all: Vec<u8>,
    before: Vec<u8>,
}

impl Guarded {
    /// `contents`, and then `spare` octets of room.
    pub fn new(contents: &[u8], spare: usize) -> Self {
        let before = [contents, &vec![0x5a; spare]].concat();
        Self { all: [&GUARD[..], &before, &GUARD].concat(), before }
    }

    /// The buffer, for C.
    pub fn pointer(&mut self) -> *mut u8 {
        self.all[GUARD.len()..].as_mut_ptr()
    }

    /// Its size.
    pub fn capacity(&self) -> usize {
        self.before.len()
    }

    /// The first `len` octets. Nothing else may have changed.
    pub fn first(&self, len: usize) -> &[u8] {
        let inside = self.all.strip_prefix(&GUARD).and_then(|rest| rest.strip_suffix(&GUARD)).expect("a stray write");
        assert_eq!(inside[len..], self.before[len..], "a write past the result");
        &inside[..len]
    }

    /// Panics if anything has changed.
    pub fn assert_unchanged(&self) {
        self.first(0);
    }
}
