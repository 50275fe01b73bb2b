"""How soon the language server answers a change to the largest files of the largest built-in system."""

import json
import statistics
import subprocess
import time
from pathlib import Path
from typing import Any

from measure import Failure
from programs import BENCHES, Bench
from report import at_most, figure, heading, table

TARGET_MILLISECONDS = 50
RULES = BENCHES.parent / "rules"
PROPERTIES = BENCHES.parent / "properties"


class Client:
    def __init__(self, server: "subprocess.Popen[bytes]") -> None:
        assert server.stdin and server.stdout
        self.input, self.output = server.stdin, server.stdout

    def send(self, method: str, parameters: Any, **more: int) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": parameters, **more}).encode()
        self.input.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.input.flush()

    def receive(self) -> Any:
        header = self.output.readline()
        if not header:
            raise Failure("the language server has ended")
        self.output.readline()
        return json.loads(self.output.read(int(header.split()[1])))

    def ask(self, method: str, parameters: Any) -> Any:
        self.send(method, parameters, id=1)
        while "result" not in (message := self.receive()):
            pass
        return message["result"]

    def diagnostics(self, uri: str, version: int) -> Any:
        while True:
            parameters = self.receive().get("params") or {}
            if (parameters.get("uri"), parameters.get("version")) == (uri, version):
                return parameters["diagnostics"]


def files_of(system: str, folder: Path) -> list[Path]:
    return [folder / f"{system}.ron", *sorted((folder / system).glob("*.ron"))]


def milliseconds(client: Client, path: Path, changes: int) -> list[float]:
    """Every other change spoils the last turnstile of the file, and the next mends it."""
    uri, text, times = path.as_uri(), path.read_text(), []
    spoiled = "|- oops".join(text.rsplit("|-", 1))
    client.send("textDocument/didOpen", {"textDocument": {"uri": uri, "languageId": "ron", "version": 0, "text": text}})
    client.diagnostics(uri, 0)
    for version in range(1, changes + 1):
        start, changed = time.perf_counter(), {"text": spoiled if version % 2 else text}
        document = {"uri": uri, "version": version}
        client.send("textDocument/didChange", {"textDocument": document, "contentChanges": [changed]})
        has_errors = any(found["severity"] == 1 for found in client.diagnostics(uri, version))
        has_colours = client.ask("textDocument/semanticTokens/full", {"textDocument": {"uri": uri}})["data"]
        times.append(1000 * (time.perf_counter() - start))
        if has_errors != bool(version % 2) or not has_colours:
            raise Failure(f"the language server's answer to change {version} of {path} is wrong")
    client.send("textDocument/didClose", {"textDocument": {"uri": uri}})
    return times


def editor(bench: Bench) -> None:
    systems = [path.stem for path in RULES.glob("*.ron")]
    largest = max(systems, key=lambda system: sum(path.stat().st_size for path in files_of(system, RULES)))
    changes = 8 * bench.runs
    heading(
        "The language server", f"Milliseconds from a change to its diagnostics and colours, over {changes} changes."
    )
    rows = []
    with subprocess.Popen([bench.derive, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        client = Client(server)
        client.ask("initialize", {"capabilities": {}})
        client.send("initialized", {})
        for folder in (RULES, PROPERTIES):
            path = max(files_of(largest, folder), key=lambda path: path.stat().st_size)
            times = milliseconds(client, path, changes)
            name = f"`{path.relative_to(BENCHES.parent)}`"
            rows.append([name, figure(statistics.median(times)), at_most(max(times), TARGET_MILLISECONDS)])
        client.ask("shutdown", None)
        client.send("exit", None)
    table(["file", "median", "slowest"], rows)
