//! Limits how many long or memory-hungry requests run at once.

use std::sync::Arc;

use parking_lot::Mutex;

const MOST_AT_ONCE: usize = 8;
/// So that one slow client cannot take every place.
const MOST_FOR_A_CLIENT: usize = 2;

/// The client in each place that is taken.
#[derive(Clone, Default)]
pub struct ConcurrencyLimit(Arc<Mutex<Vec<String>>>);

/// Given up when it is dropped.
pub struct Permit(ConcurrencyLimit, String);

impl ConcurrencyLimit {
    pub fn admit(&self, client: String) -> Option<Permit> {
        let mut clients = self.0.lock();
        let own = clients.iter().filter(|it| **it == client).count();
        if clients.len() >= MOST_AT_ONCE || own >= MOST_FOR_A_CLIENT {
            return None;
        }
        clients.push(client.clone());
        Some(Permit(self.clone(), client))
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        let Self(ConcurrencyLimit(clients), own) = self;
        let mut clients = clients.lock();
        if let Some(at) = clients.iter().position(|client| client == own) {
            clients.swap_remove(at);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_are_limited_for_each_client_and_for_all_until_one_is_given_up() {
        let downloads = ConcurrencyLimit::default();
        let mut places: Vec<_> = (0..5).filter_map(|_| downloads.admit("greedy".into())).collect();
        assert_eq!(places.len(), MOST_FOR_A_CLIENT);
        places.extend((0..20).filter_map(|client| downloads.admit(client.to_string())));
        assert_eq!(places.len(), MOST_AT_ONCE);
        places.swap_remove(0);
        assert!(downloads.admit("greedy".into()).is_some());
    }
}
