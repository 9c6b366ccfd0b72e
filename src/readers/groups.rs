//! Groups, which readers join by their founder's invitation.

use super::{ReaderError, ReaderRefusal, Result, found, limits, now, tickets, write};
use crate::accounts::User;
use crate::accounts::throttle::{self, Limit};
use crate::store::readers::{Group, Invitation, Purpose};
use crate::store::{Store, Transaction};

pub fn create(store: &Store, user: &User, name: &str) -> Result<i64> {
    let name = limits::name(name)?;
    write(store, |tx| {
        limits::GROUPS.allows(tx.groups_of(user.key)?.len() + 1)?;
        Ok(tx.add_group(user.key, &name)?)
    })
}

/// Gives the secret of a link that lets one person in.
pub fn invite(store: &Store, user: &User, group: i64) -> Result<String> {
    let subject = format!("invitations by {}", user.name);
    throttle::attempt(store, &[Limit { subject, most: limits::MEMBERS.most, seconds: 24 * 60 * 60 }])?;
    write(store, |tx| {
        found(find(tx, user, group)?.founder == user.name)?;
        tickets::issue(tx, Purpose::Join, user, &group.to_string())
    })
}

/// Only the founder sees any.
pub fn invitations(tx: &Transaction, user: &User, group: &Group) -> Result<Vec<Invitation>> {
    Ok(if group.founder == user.name {
        tx.invitations(Purpose::Join, &group.key.to_string(), now())?
    } else {
        Vec::new()
    })
}

pub fn withdraw_invitation(store: &Store, user: &User, group: i64, id: &str) -> Result<()> {
    write(store, |tx| tickets::withdraw(tx, &invitations(tx, user, &find(tx, user, group)?)?, id))
}

/// The group that a link invites to.
pub fn inviting(tx: &Transaction, token: &str) -> Result<Group> {
    let ticket = tickets::look(tx, Purpose::Join, token)?;
    let group = ticket.detail.parse().ok().map(|key| tx.group(ticket.owner, key)).transpose()?;
    Ok(group.flatten().ok_or(ReaderRefusal::SpentLink)?)
}

pub fn join(store: &Store, user: &User, token: &str) -> Result<i64> {
    write(store, |tx| {
        let group = inviting(tx, token)?;
        if tx.group(user.key, group.key)?.is_none() {
            limits::GROUPS.allows(tx.groups_of(user.key)?.len() + 1)?;
            limits::MEMBERS.allows(tx.member_names(&group)?.len() + 1)?;
            tx.add_member(group.key, user.key)?;
            tickets::spend(tx, token)?;
        }
        Ok(group.key)
    })
}

/// Anyone may leave, and the founder may remove anyone. When the founder leaves, the group ends.
pub fn remove(store: &Store, user: &User, group: i64, member: &str) -> Result<()> {
    write(store, |tx| {
        let Group { founder, .. } = find(tx, user, group)?;
        found(user.name == member || user.name == founder)?;
        match tx.user_named(member)? {
            Some(_) if member == founder => tx.delete_group(group)?,
            Some(member) => tx.remove_member(group, member.key)?,
            None => {}
        }
        Ok(())
    })
}

pub fn find(tx: &Transaction, user: &User, key: i64) -> Result<Group> {
    tx.group(user.key, key)?.ok_or(ReaderError::NotFound)
}
