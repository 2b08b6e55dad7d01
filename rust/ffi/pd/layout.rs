//! Pd's words and atoms as they lie in memory. Those of `pd-sys` are padded to 64 bits on every CPU,
//! so on a 32-bit one they may be pointed to, but not read or indexed.

use pd_sys::{t_atomtype, t_float, t_symbol};

/// `t_word`.
#[repr(C)]
pub union Value {
    pub number: t_float,
    pub symbol: *const t_symbol,
}

/// `t_atom`.
#[repr(C)]
pub struct RawAtom {
    pub kind: t_atomtype::Type,
    pub value: Value,
}
