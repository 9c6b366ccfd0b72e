//! OAI-PMH.
