//! Finding and reading classes.
