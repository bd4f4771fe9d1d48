//! Base typing: the types of Core P4, with no regard to labels.

mod of;
