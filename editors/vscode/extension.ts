// Starts `derive lsp` for RON files. The server does all the rest.

import { commands, type ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

export async function activate(context: ExtensionContext): Promise<void> {
  const watcher = workspace.createFileSystemWatcher("**/*.{ron,ott}");
  const restart = async (): Promise<void> => {
    await deactivate();
    const command = workspace.getConfiguration("derive").get("path", "derive");
    const options = { documentSelector: [{ language: "ron" }], synchronize: { fileEvents: watcher } };
    client = new LanguageClient("derive", { command, args: ["lsp"] }, options);
    await client.start().catch(() => {
      void window.showErrorMessage(`Cannot start ${command}. Install derive, or set derive.path.`);
    });
  };
  context.subscriptions.push(
    watcher,
    commands.registerCommand("derive.restart", restart),
    workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("derive.path") && restart()),
  );
  await restart();
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) await client.stop();
}
