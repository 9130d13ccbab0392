const { execFileSync, spawn } = require('node:child_process');
const { once } = require('node:events');
const { chownSync, closeSync, mkdtempSync, openSync, readFileSync, rmSync } = require('node:fs');
const { createServer } = require('node:net');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function until(what, isTrue) {
  for (let tries = 0; tries < 1200; tries++) {
    if (await isTrue().catch(() => false)) return;
    await sleep(50);
  }
  throw new Error(`Gave up waiting until ${what}.`);
}

/** A throwaway server on loopback. It may be stopped, crashed and started again. */
class Server {
  folder = mkdtempSync(join(tmpdir(), 'stardust-server-'));
  #protocol;
  #command;
  #process;

  /**
   * `protocol` has the `user` to run as, the `signals` that stop and crash the server, its `url` and a way to `query` it.
   * `command` gives the program and its arguments for the server that it is handed.
   */
  static async create(protocol, command) {
    return new Server(await freePort(), protocol, command);
  }

  constructor(port, protocol, command) {
    this.port = port;
    this.#protocol = protocol;
    this.#command = command;
    const { uid, gid } = protocol.user;
    if (uid !== undefined) chownSync(this.folder, uid, gid);
    process.once('exit', this.#discard);
  }

  get url() {
    return this.#protocol.url(this.port);
  }

  /** Runs a program to its end, in the server's folder and as the server's user. */
  run(program, args) {
    execFileSync(program, args, { ...this.#protocol.user, cwd: this.folder, stdio: 'pipe' });
  }

  async start() {
    const [program, ...args] = this.#command(this);
    const logPath = join(this.folder, 'log');
    const log = openSync(logPath, 'w');
    const started = spawn(program, args, {
      ...this.#protocol.user,
      cwd: this.folder,
      stdio: ['ignore', log, log],
    });
    closeSync(log);
    this.#process = started;
    const hasEnded = () => (started.exitCode ?? started.signalCode) !== null;
    await until('the server answers', async () => hasEnded() || this.query('select 1'));
    if (hasEnded()) throw new Error(`${program} did not start:\n${readFileSync(logPath, 'utf8')}`);
    return this;
  }

  /** A `stop` ends its sessions and shuts down. After a `crash` it must recover from its log. */
  async stop(how = 'stop') {
    const running = this.#process;
    this.#process = undefined;
    if (running?.kill(this.#protocol.signals[how])) await once(running, 'exit');
  }

  async destroy() {
    await this.stop('crash');
    process.off('exit', this.#discard);
    this.#discard();
  }

  /** Runs SQL on a connection of its own, with nothing of the library in between. */
  query(sql) {
    return this.#protocol.query(this.url, sql);
  }

  #discard = () => {
    this.#process?.kill(this.#protocol.signals.crash);
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  };
}

module.exports = { Server, until };
