//! Definitions derived from the kernel's principles.
