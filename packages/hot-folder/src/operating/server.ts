import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { SurewriteError } from '@surewrite/core';
import {
  checkArgument,
  codeOf,
  denial,
  explain,
  invalid,
  mayUseNetwork,
  printable,
  reportTo,
} from '@surewrite/core/internal';
import { HotFolder } from '../hot-folder.js';
import { toMetrics } from './metrics.js';

const ADDRESS = /^(?:(?:\[(?<six>[^\]]+)\]|(?<name>[^:\s]*)):)?(?<port>\d{1,5})$/;
const MOST_CONNECTIONS = 32;
const IDLE_MS = 10_000;

/** Made by {@link serveMetrics}. */
export interface MetricsServer extends AsyncDisposable {
  /** Such as `http://127.0.0.1:9464`. */
  readonly url: string;
  /** Stops listening. */
  close(): Promise<void>;
}

function parseAddress(address: unknown): { host: string; port: number } {
  const { six, name, port } = ADDRESS.exec(String(address))?.groups ?? {};
  if (!(Number(port) <= 65_535)) throw invalid('listen', 'a port, or HOST:PORT', address);
  return { host: six ?? (name || '127.0.0.1'), port: Number(port) };
}

function answer(
  hotFolder: HotFolder,
  { method, url = '' }: IncomingMessage,
): [status: number, text: string] {
  const [path] = url.split('?');
  if (path !== '/metrics' && path !== '/healthz') return [404, 'There are /metrics and /healthz\n'];
  if (method !== 'GET' && method !== 'HEAD') return [405, 'Use GET\n'];
  if (path === '/metrics') return [200, toMetrics(hotFolder)];
  const { problems } = hotFolder;
  return problems.length === 0
    ? [200, 'ok\n']
    : [503, problems.map((it) => `${printable(it)}\n`).join('')];
}

/**
 * Serves a hot folder's `/metrics` in Prometheus's format, and `/healthz`, which fails while it has
 * `problems`. `listen` is `HOST:PORT`, or a port on the loopback address. It asks for no password.
 *
 * @example
 * ```js
 * import { processFolder, serveMetrics } from '@surewrite/hot-folder';
 *
 * const inbox = processFolder('inbox', ({ path }) => console.log(path));
 * const server = await serveMetrics(inbox, 0); // Any free port.
 * console.log(server.url);
 * await Promise.all([inbox.close(), server.close()]);
 * ```
 */
export async function serveMetrics(
  hotFolder: HotFolder,
  listen: string | number,
): Promise<MetricsServer> {
  checkArgument('hotFolder', hotFolder, {
    expected: 'made by processFolder',
    accepts: (it) => it instanceof HotFolder,
  });
  const address = parseAddress(listen);
  const toError = (cause: unknown) =>
    new SurewriteError(`Cannot listen on ${listen}: ${explain(cause)}`, {
      code: codeOf(cause) ?? 'UNKNOWN',
      cause,
    });
  // Node would throw this where nobody can catch it.
  if (!mayUseNetwork()) throw toError(denial('Net'));
  const server = (await import('node:http')).createServer((request, response) => {
    const [status, text] = answer(hotFolder, request);
    response
      .writeHead(status, {
        'content-type': 'text/plain; version=0.0.4; charset=utf-8',
        allow: 'GET, HEAD',
      })
      .end(text);
  });
  Object.assign(server, { maxConnections: MOST_CONNECTIONS, timeout: IDLE_MS });
  await once(server.listen(address), 'listening').catch((error) => Promise.reject(toError(error)));
  // It serves the hot folder, and so must not keep the process alive after that has closed.
  server.unref().on('connection', (socket) => socket.unref());
  server.on('error', (error) => reportTo(hotFolder, toError(error)));

  const { address: host, port } = server.address() as AddressInfo;
  let closed: Promise<void> | undefined;
  const close = () =>
    (closed ??= new Promise((resolve) => server.close(() => resolve()).closeAllConnections()));
  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${port}`,
    close,
    [Symbol.asyncDispose]: close,
  };
}
