//! Which function answers which request.

use lsp_server::{ErrorCode, Response, ResponseError};
use lsp_types::*;
use serde_json::Value;

use super::client::Answer;
use super::server::Server;
use super::{lenses, requests};

macro_rules! dispatch {
    ($server:ident, $request:ident, { $($kind:ident => $function:path,)* }) => {
        match $request.method.as_str() {
            $(method if method == $kind::METHOD.as_str() => call::<$kind>($server, $request.params, $function),)*
            method => Err(error(ErrorCode::MethodNotFound, format!("derive has no method {method}"))),
        }
    };
}

fn error(code: ErrorCode, message: String) -> ResponseError {
    ResponseError { code: code as i32, message, data: None }
}

fn call<R: Request>(
    server: &mut Server,
    parameters: Value,
    function: fn(&mut Server, R::Params) -> Answer<R::Result>,
) -> Result<Value, ResponseError> {
    let parameters =
        serde_json::from_value(parameters).map_err(|cause| error(ErrorCode::InvalidParams, cause.to_string()))?;
    let result = function(server, parameters).map_err(|message| error(ErrorCode::RequestFailed, message))?;
    serde_json::to_value(result).map_err(|cause| error(ErrorCode::InternalError, cause.to_string()))
}

pub fn answer(server: &mut Server, request: lsp_server::Request) {
    let response_result = if server.is_shut_down {
        Err(error(ErrorCode::InvalidRequest, "the server is shut down".into()))
    } else {
        server.catch_up();
        dispatch!(server, request, {
            SemanticTokensRequest => requests::tokens,
            HoverRequest => requests::hover,
            DefinitionRequest => requests::definition,
            ReferencesRequest => requests::references,
            DocumentHighlightRequest => requests::highlights,
            PrepareRenameRequest => requests::prepare_rename,
            RenameRequest => requests::rename,
            CompletionRequest => requests::completions,
            DocumentSymbolRequest => requests::outline,
            CodeActionRequest => requests::actions,
            CodeLensRequest => lenses::lenses,
            ExecuteCommandRequest => lenses::execute,
            ShutdownRequest => shut_down,
        })
    };
    server.client.send(Response { id: request.id, response_result });
}

fn shut_down(server: &mut Server, (): ()) -> Answer<()> {
    server.is_shut_down = true;
    Ok(())
}
