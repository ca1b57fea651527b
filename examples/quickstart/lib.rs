//! The examples `hello` and `inspect`, whose sources are in the folders of those names beside this one.
