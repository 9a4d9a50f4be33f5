//! Turning C's pointers and integers into checked Rust values.

use core::cell::Cell;
use core::ptr::NonNull;
use core::slice;

use rpl_srh::{Cause, Dialect, Error};

use crate::{Failure, RPL_SRH_ERR_INVALID, RPL_SRH_ERR_NULL, RPL_SRH_ERR_OVERLAP};

pub(crate) const NULL: Failure = Failure(RPL_SRH_ERR_NULL as u8);
pub(crate) const INVALID: Failure = Failure(RPL_SRH_ERR_INVALID as u8);
const OVERLAP: Failure = Failure(RPL_SRH_ERR_OVERLAP as u8);

/// A copy of an input struct.
#[inline(always)]
pub(crate) unsafe fn input<T: Copy>(pointer: *const T) -> Result<T, Failure> {
    // SAFETY: by the crate's contract, a pointer that is not null is valid.
    unsafe { pointer.as_ref() }.copied().ok_or(NULL)
}

/// Where one output goes. It is not borrowed, so it may be uninitialised or lie inside an input.
pub(crate) struct Output<T>(NonNull<T>);

impl<T> Output<T> {
    #[inline(always)]
    pub unsafe fn new(pointer: *mut T) -> Result<Self, Failure> {
        NonNull::new(pointer).map(Self).ok_or(NULL)
    }

    /// Call this last, when no input is in use any more.
    #[inline(always)]
    pub fn set(self, value: T) {
        // SAFETY: the caller of `new` vouched for the pointer.
        unsafe { self.0.write(value) }
    }
}

impl Output<usize> {
    /// Stores the size that the call needed, and fails.
    pub fn too_small(self, needed: usize) -> Result<(), Failure> {
        self.set(needed);
        Err(Cause::BufferTooSmall.into())
    }

    /// Passes a result on, and stores the size or the pointer if it is one that the header promises.
    pub fn size_of<T>(&self, result: Result<T, Error>) -> Result<T, Failure> {
        result.map_err(|error| {
            if let (Cause::BufferTooSmall | Cause::TooBig, Some(needed)) = (error.cause(), error.needed()) {
                Self(self.0).set(needed);
            } else if let Some(pointer) = error.pointer() {
                Self(self.0).set(pointer as usize);
            }
            error.into()
        })
    }
}

/// A C array with a checked pointer and length, not yet borrowed.
pub(crate) struct Array<T>(NonNull<T>, usize);

impl<T> Array<T> {
    #[inline(always)]
    pub unsafe fn new(pointer: *const T, len: usize) -> Result<Self, Failure> {
        match len {
            0 => Ok(Self(NonNull::dangling(), 0)),
            _ if len > isize::MAX as usize / size_of::<T>() => Err(INVALID),
            _ => NonNull::new(pointer.cast_mut()).map(|pointer| Self(pointer, len)).ok_or(NULL),
        }
    }

    #[inline(always)]
    pub fn borrow<'a>(&self) -> &'a [T] {
        // SAFETY: the caller of `new` vouched for the memory, for the length of the C call.
        unsafe { slice::from_raw_parts(self.0.as_ptr(), self.1) }
    }

    /// For writing to arrays that may overlap each other, once no borrow is in use any more.
    #[inline(always)]
    pub fn cells<'a>(self) -> &'a [Cell<T>] {
        // SAFETY: as for `borrow`; the array came from a `*mut`, and a Cell<T> is laid out as a T.
        unsafe { slice::from_raw_parts(self.0.as_ptr().cast(), self.1) }
    }

    /// Check [`apart_from`](Self::apart_from) every borrowed input first.
    #[inline(always)]
    pub fn borrow_mut<'a>(self) -> &'a mut [T] {
        // SAFETY: as for `borrow`; the array came from a `*mut` and overlaps no input.
        unsafe { slice::from_raw_parts_mut(self.0.as_ptr(), self.1) }
    }

    #[inline(always)]
    pub fn apart_from<U>(self, input: &[U]) -> Result<Self, Failure> {
        let (start, other) = (self.0.as_ptr() as usize, input.as_ptr() as usize);
        // An empty array dangles, so it starts within nothing.
        let overlaps =
            start.wrapping_sub(other) < size_of_val(input) || other.wrapping_sub(start) < self.1 * size_of::<T>();
        if overlaps { Err(OVERLAP) } else { Ok(self) }
    }
}

#[inline(always)]
pub(crate) fn dialect(number: u8) -> Result<Dialect, Failure> {
    Dialect::ALL.get(usize::from(number)).copied().ok_or(INVALID)
}

/// The one of the listed enum values that has this number. An array of them could share a linker
/// section with the messages, and drag those into firmware.
macro_rules! one_of {
    ($number:expr, $($value:expr),+) => {
        $(if $value as u8 == $number { Ok($value) } else)+ { Err(crate::boundary::INVALID) }
    };
}
pub(crate) use one_of;

/// Refusing these today is what lets a later release give them a meaning.
#[inline(always)]
pub(crate) fn unused<T: Default + PartialEq>(reserved: &[T]) -> Result<(), Failure> {
    if reserved.iter().all(|member| *member == T::default()) { Ok(()) } else { Err(INVALID) }
}
