//! The types that elaboration works with. Each file needs only those above it in this list:
//! `types`, `inference`, `values`, `protos`, `declarations`, `scopes`, `requests`.

mod declarations;
mod inference;
mod protos;
mod requests;
mod scopes;
mod types;
mod values;

pub(super) use declarations::{Body, ExternType, Priorities, Template, TypeDecl};
pub(super) use inference::{Inference, Subst, Weight, pairs};
pub(super) use protos::{Callbacks, Formal, Generic, Proto, Routine};
pub(super) use requests::{Bound, Called, Construction, Pick, Receiver, Request, Site, Subject};
pub(super) use scopes::{Entity, Scopes, Vantage};
pub(super) use types::{DeclId, Kind, Member, Record, Ty, TyId, Types};
pub(super) use values::{Apply, Loose, Object, Typed};
