//! The other end of the connection: what it can do, and how to tell it things.

use std::cell::Cell;

use lsp_server::{Message, RequestId};
use lsp_types::{Notification, Request};
use serde_json::Value;

/// The error is a sentence for the user.
pub type Answer<T> = Result<T, String>;

pub struct Client {
    send: Box<dyn Fn(Message)>,
    capabilities: Value,
    requests: Cell<i32>,
}

impl Client {
    /// `parameters` are those of `initialize`.
    pub fn new(parameters: &Value, send: Box<dyn Fn(Message)>) -> Client {
        Client { send, capabilities: parameters["capabilities"].clone(), requests: Cell::new(0) }
    }

    /// `pointer` is the path of a flag among its capabilities.
    pub fn can(&self, pointer: &str) -> bool {
        self.capabilities.pointer(pointer) == Some(&Value::Bool(true))
    }

    pub fn send(&self, message: impl Into<Message>) {
        (self.send)(message.into());
    }

    pub fn notify<N: Notification>(&self, parameters: N::Params) {
        self.send(lsp_server::Notification::new(N::METHOD.to_string(), parameters));
    }

    pub fn request<R: Request>(&self, parameters: R::Params) -> RequestId {
        let id = RequestId::from(self.requests.replace(self.requests.get().wrapping_add(1)));
        self.send(lsp_server::Request::new(id.clone(), R::METHOD.to_string(), parameters));
        id
    }
}
