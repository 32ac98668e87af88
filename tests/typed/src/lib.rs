//! Generated modules, compiled under the workspace's lints. The tests here use their types.

macro_rules! generated {
    ($($visibility:vis $name:ident),*) => {$(
        #[doc = concat!("Generated for `", stringify!($name), "`.")]
        $visibility mod $name {
            include!(concat!(env!("OUT_DIR"), "/", stringify!($name), ".rs"));
        }
    )*};
}

// `sums` is private and unused here, which must raise no warning either.
generated!(pub bundled, pub calc, pub counted, pub fields, pub imports, pub names, sums);

#[cfg(test)]
mod tests;
