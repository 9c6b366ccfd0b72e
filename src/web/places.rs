//! A few places for requests that last long or hold much memory, shared fairly among clients.

use std::sync::Arc;

use parking_lot::Mutex;

const MOST_AT_ONCE: usize = 8;
/// So that one slow client cannot take every place.
const MOST_FOR_A_CLIENT: usize = 2;

/// The client in each place that is taken.
#[derive(Clone, Default)]
pub struct Places(Arc<Mutex<Vec<String>>>);

/// Given up when it is dropped.
pub struct Place(Places, String);

impl Places {
    pub fn admit(&self, client: String) -> Option<Place> {
        let mut clients = self.0.lock();
        let own = clients.iter().filter(|it| **it == client).count();
        if clients.len() >= MOST_AT_ONCE || own >= MOST_FOR_A_CLIENT {
            return None;
        }
        clients.push(client.clone());
        Some(Place(self.clone(), client))
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        let Self(Places(clients), own) = self;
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
        let downloads = Places::default();
        let mut places: Vec<_> = (0..5).filter_map(|_| downloads.admit("greedy".into())).collect();
        assert_eq!(places.len(), MOST_FOR_A_CLIENT);
        places.extend((0..20).filter_map(|client| downloads.admit(client.to_string())));
        assert_eq!(places.len(), MOST_AT_ONCE);
        places.swap_remove(0);
        assert!(downloads.admit("greedy".into()).is_some());
    }
}
