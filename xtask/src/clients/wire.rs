//! Relays a connection to a node, and notes what AMQP 0-9-1's frames say on the way.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};

/// What the connections of one probe showed.
#[derive(Debug, Default)]
pub(super) struct Wire {
    pub raise_frames: bool,
    offer: AtomicU32,
    /// The least `frame_max` agreed on below the offer, or 0.
    small_frames: AtomicU32,
    refused: AtomicBool,
}

impl Wire {
    pub(super) fn new(raise_frames: bool) -> Self {
        Self { raise_frames, ..Self::default() }
    }

    pub(super) fn frame_max(&self) -> Option<u32> {
        Some(self.small_frames.load(SeqCst)).filter(|&size| size > 0)
    }

    /// Whether the node closed a connection or channel for a fault, or hung up on a handshake.
    pub(super) fn refused(&self) -> bool {
        self.refused.load(SeqCst)
    }

    pub(super) fn relay(&self, mut client: &TcpStream, mut node: &TcpStream) -> io::Result<()> {
        client.set_nodelay(true)?;
        node.set_nodelay(true)?;
        let mut header = [0; 8];
        client.read_exact(&mut header)?;
        node.write_all(&header)?;
        let amqp_1_0 = header.ends_with(&[1, 0, 0]);
        let client_left = AtomicBool::new(false);
        // An error on either side is the end of the connection, and the other side is told.
        std::thread::scope(|scope| {
            scope.spawn(|| {
                let _ = pass(client, node, amqp_1_0, |method| self.sent_by_client(method));
                client_left.store(true, SeqCst);
                let _ = node.shutdown(Shutdown::Write);
            });
            let mut opened = amqp_1_0;
            let _ = pass(node, client, amqp_1_0, |method| opened |= self.sent_by_node(method));
            self.refused.fetch_or(!opened && !client_left.load(SeqCst), SeqCst);
            client.shutdown(Shutdown::Both)
        })
    }

    fn sent_by_client(&self, method: &mut [u8]) {
        // connection.tune-ok, in which 0 means no limit.
        let [0, 10, 0, 31, _, _, rest @ ..] = method else { return };
        let Some(size) = rest.first_chunk_mut() else { return };
        let (agreed, offer) = (u32::from_be_bytes(*size), self.offer.load(SeqCst));
        if (1..offer).contains(&agreed) {
            self.small_frames.store(self.frame_max().unwrap_or(agreed).min(agreed), SeqCst);
            if self.raise_frames {
                *size = offer.to_be_bytes();
            }
        }
    }

    /// Whether the method completes the handshake.
    fn sent_by_node(&self, method: &[u8]) -> bool {
        match *method {
            // connection.tune
            [0, 10, 0, 30, _, _, a, b, c, d, ..] => {
                self.offer.store(u32::from_be_bytes([a, b, c, d]), SeqCst);
            }
            // connection.close and channel.close. Clients draw a 404 on purpose, to see what exists.
            [0, 10, 0, 50, high, low, ..] | [0, 20, 0, 40, high, low, ..] => {
                self.refused.fetch_or(u16::from_be_bytes([high, low]) != 404, SeqCst);
            }
            _ => {}
        }
        // connection.open-ok
        method.starts_with(&[0, 10, 0, 41])
    }
}

/// Copies until either side ends, and shows `inspect` each method frame unless `unread`.
fn pass(
    mut from: impl Read,
    mut to: impl Write,
    unread: bool,
    mut inspect: impl FnMut(&mut [u8]),
) -> io::Result<()> {
    if unread {
        return io::copy(&mut from, &mut to).map(drop);
    }
    loop {
        let mut head = [0; 7];
        from.read_exact(&mut head)?;
        let [kind, _, _, size @ ..] = head;
        let mut frame = head.to_vec();
        // One byte more marks the frame's end.
        from.by_ref().take(u64::from(u32::from_be_bytes(size)) + 1).read_to_end(&mut frame)?;
        if kind == 1 {
            inspect(&mut frame[head.len()..]);
        }
        to.write_all(&frame)?;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tune(method: u8, frame_max: u32) -> Vec<u8> {
        let head = [1, 0, 0, 0, 0, 0, 12, 0, 10, 0, method, 7, 255];
        [&head[..], &frame_max.to_be_bytes(), &[0, 60, 0xCE]].concat()
    }

    fn agree(wire: &Wire, frame_max: u32) -> Vec<u8> {
        wire.sent_by_node(&tune(30, 131_072)[7..]);
        let mut relayed = Vec::new();
        let sent = tune(31, frame_max);
        pass(&sent[..], &mut relayed, false, |method| wire.sent_by_client(method)).unwrap_err();
        relayed
    }

    #[test]
    fn only_frames_below_the_offer_are_noted() {
        for (agreed, noted) in [(4096, Some(4096)), (131_072, None), (0, None)] {
            let wire = Wire::new(false);
            assert_eq!(agree(&wire, agreed), tune(31, agreed));
            assert_eq!(wire.frame_max(), noted);
        }
    }

    #[test]
    fn raised_frames_reach_the_node_as_its_own_offer() {
        assert_eq!(agree(&Wire::new(true), 4096), tune(31, 131_072));
    }

    #[test]
    fn missing_queue_is_no_refusal_but_an_internal_error_is() {
        let wire = Wire::new(false);
        wire.sent_by_node(&[0, 20, 0, 40, 1, 148]);
        assert!(!wire.refused());
        wire.sent_by_node(&[0, 10, 0, 50, 2, 29]);
        assert!(wire.refused());
    }
}
