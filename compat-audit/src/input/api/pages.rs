//! A list of the management API, read a page at a time.

use std::ops::ControlFlow;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::Client;
use crate::input::{Document, InputError, json, status};
use crate::model::{Cause, Omission};

/// The most that the API gives at once.
const PAGE_SIZE: usize = 500;
/// The node sorts the whole list for each page, so its work grows with the square of this number.
const MAX_ITEMS: usize = 100_000;

#[derive(Deserialize)]
struct Page<'a> {
    #[serde(borrow)]
    items: Vec<&'a RawValue>,
    page_count: Option<usize>,
}

impl<'a> Page<'a> {
    /// Items stay unparsed, so that a client cannot spoil a page by nesting its properties.
    fn read(body: &'a Document) -> Result<Self, InputError> {
        const WHAT: &str = "what RabbitMQ answers";
        // A proxy that drops the query gets the whole list.
        if body.text().trim_start().starts_with('[') {
            let items = json::parse_with(std::marker::PhantomData, body, 0, WHAT)?;
            return Ok(Self { items, page_count: Some(1) });
        }
        json::parse_with(std::marker::PhantomData, body, 0, WHAT)
    }
}

/// Reads a field of another type as absent. The API writes an unknown value as `"unknown"`, and
/// an empty table as `[]`.
pub(super) fn lenient<'de, D: Deserializer<'de>, T: DeserializeOwned>(
    field: D,
) -> Result<Option<T>, D::Error> {
    Ok(serde_json::from_str(<&RawValue>::deserialize(field)?.get()).ok())
}

impl Client {
    /// Hands each page of `/api/<list>?<query>` to `take`, until that has enough. Gives the reason
    /// if some were left unread.
    pub(super) fn pages<T: DeserializeOwned + Default>(
        &self,
        list: &str,
        query: &str,
        mut take: impl FnMut(Vec<T>) -> ControlFlow<()>,
    ) -> Result<(), Omission> {
        let mut room = MAX_ITEMS;
        for number in 1..=MAX_ITEMS / PAGE_SIZE {
            let rest = if number == 1 { "open" } else { "the rest of the open" };
            let unread = |error| Cause::Unread.skips(format!("{rest} {list}: {error}"));
            let path = format!("{list}?page={number}&page_size={PAGE_SIZE}&{query}");
            let body = match self.request(&path, status::MAX_BYTES) {
                // The list has shrunk, and now ends before this page.
                Err(failure) if number > 1 && failure.status == Some(400) => return Ok(()),
                body => body.map_err(|failure| unread(failure.of_known_api()))?,
            };
            let Page { items, page_count } = Page::read(&body).map_err(unread)?;
            let is_last = page_count.map_or(items.len() < PAGE_SIZE, |count| number >= count);
            let parsed = items.iter().take(room);
            let parsed = parsed.map(|item| serde_json::from_str(item.get()).unwrap_or_default());
            if take(parsed.collect()).is_break() {
                return Ok(());
            }
            let Some(left) = room.checked_sub(items.len()) else { break };
            if is_last || items.is_empty() {
                return Ok(());
            }
            room = left;
        }
        Err(Cause::PastLimit.skips(format!("open {list} past the limit of {MAX_ITEMS}")))
    }
}
