//! How to state what the library has.

/// Fails to compile unless each of the types has the bounds.
macro_rules! implement {
    ([$($bounds:tt)+] $($type:ty),+) => {
        const _: () = {
            const fn holds<T: $($bounds)+>() {}
            $(holds::<$type>();)+
        };
    };
}

/// Fails to compile unless each function has its signature.
macro_rules! signatures {
    ($($function:path: $signature:ty;)+) => { $(const _: $signature = $function;)+ };
}

/// Fails to compile unless each struct has these public fields, of these types.
macro_rules! fields {
    ($($struct:ty { $($field:ident: $type:ty),+ })+) => {
        $($(const _: fn(&mut $struct) -> &mut $type = |it| &mut it.$field;)+)+
    };
}
