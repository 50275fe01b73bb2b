//! `derive lsp`: a language server on standard input and output. It only translates between the protocol and
//! `derive::editor`, which knows the tables.
//!
//! One thread answers all messages in order. Diagnostics go out when no message is waiting, so a burst of changes
//! costs one analysis. Examples and tests run on threads of their own.

mod capabilities;
mod client;
mod diagnostics;
mod dispatch;
mod lenses;
mod places;
mod requests;
mod runs;
mod server;

use std::error::Error;
use std::sync::mpsc;

use lsp_server::{Connection, Message};

use self::client::Client;
use self::runs::Event;
use self::server::Server;

/// True if the client asked it to shut down before it ended.
pub fn serve() -> Result<bool, Box<dyn Error>> {
    let (connection, threads) = Connection::stdio();
    let (id, parameters) = connection.initialize_start()?;
    connection.initialize_finish(id, capabilities::of_server())?;
    let (Connection { sender, receiver }, (events, queue)) = (connection, mpsc::channel());
    let client = Client::new(&parameters, Box::new(move |message| _ = sender.send(message)));
    let mut server = Server::new(client, &parameters, events.clone());
    std::thread::spawn(move || {
        receiver.into_iter().map(Event::Message).chain([Event::End]).for_each(|event| _ = events.send(event));
    });
    while let Ok(event) = queue.try_recv().or_else(|_| {
        server.publish();
        queue.recv()
    }) {
        match event {
            Event::Message(Message::Request(request)) => dispatch::answer(&mut server, request),
            Event::Message(Message::Notification(notification)) => server.note(notification),
            Event::Message(Message::Response(response)) => server.runs.acknowledge(&server.client, &response),
            Event::Run(news) => server.runs.hear(&server.client, news),
            Event::End => break,
        }
    }
    let is_shut_down = server.is_shut_down;
    drop(server);
    threads.join()?;
    Ok(is_shut_down)
}
