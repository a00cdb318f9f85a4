/**
 * A stand-in for a Neo4j cluster, which needs Enterprise. Each member is a loopback proxy before one real server. It
 * answers for routing itself, and a former leader gives the rows that it gave while it led, as a lagging copy would.
 */
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Server, type Socket } from 'node:net';
import { LOOPBACK } from '../../../scripts/stack/ports.js';

/** What a former leader does with a write: without server-side routing, with it, and when it is cut off. */
export type Writes = 'refused' | 'forwarded' | 'unanswered';

/** Bolt's tags. A message here is its bytes as Latin-1 text. */
const [RUN, PULL, ROUTE, SUCCESS, RECORD, FAILURE] = ['\x10', '\x3f', '\x66', '\x70', '\x71', '\x7f'];
/** The handshake that offers Bolt 5.4 alone. The answer has four bytes. */
const HANDSHAKE = '\x60\x60\xb0\x17\x00\x00\x04\x05'.padEnd(20, '\x00');
const BOOKMARKS = /FB:[\w+/=]+/g;
/** The map that ends a RUN, after its statement and parameters. */
const RUN_OPTIONS = /[\xa1-\xaf](\x89bookmarks|\x82db)[^]*$/;
const IS_WRITE = /\b(MERGE|SET|CREATE|DELETE)\b/;

type Packable = string | number | Packable[] | { [key: string]: Packable };

function pack(value: Packable): string {
  const bytes = String.fromCharCode;
  if (typeof value === 'number') return bytes(0xc9, value >> 8, value & 0xff);
  if (typeof value === 'string') return bytes(0xd0, value.length) + value;
  if (Array.isArray(value)) return bytes(0xd4, value.length) + value.map(pack).join('');
  return bytes(0xd8, Object.keys(value).length) + Object.entries(value).flat().map(pack).join('');
}

function message(tag: string, ...fields: Packable[]): string {
  return String.fromCharCode(0xb0 + fields.length) + tag + fields.map(pack).join('');
}

function send(socket: Socket, text: string): void {
  const chunks = text.match(/[^]{1,65535}/g)!.concat('');
  const framed = chunks.map((chunk) => String.fromCharCode(chunk.length >> 8, chunk.length & 0xff) + chunk);
  socket.write(framed.join(''), 'latin1');
}

/** Hands over the first `opening` bytes, and then each message. */
function receive(
  socket: Socket,
  opening: number,
  opened: (text: string) => void,
  take: (text: string) => void,
) {
  let [held, text] = ['', ''];
  socket.setEncoding('latin1').on('data', (bytes: string) => {
    held += bytes;
    if (held.length < opening) return;
    if (opening > 0) opened(held.slice(0, opening));
    [held, opening] = [held.slice(opening), 0];
    while (held.length >= 2) {
      const end = 2 + held.charCodeAt(0) * 256 + held.charCodeAt(1);
      if (held.length < end) return;
      [text, held] = [text + held.slice(2, end), held.slice(end)];
      if (end > 2) continue;
      if (text) take(text);
      text = '';
    }
  });
}

export class StandInCluster {
  edition = 'enterprise';
  /** The code with which every member refuses a write, if it does. */
  refusal: string | undefined;
  /** Statements that write, as they reach any member. */
  writes = 0;
  private readonly members: Server[] = [];
  private readonly sockets = new Set<Socket>();
  private leader = 0;
  private formerLeaderWrites: Writes = 'refused';
  /** What the first leader has: its answers, and the bookmarks of its time. */
  private readonly answers = new Map<string, string[]>();
  private readonly bookmarks = new Set<string>();

  constructor(private readonly neo4j: URL) {}

  /** Gives the URI, which names the first leader. */
  async listen(): Promise<string> {
    for (const member of [0, 1]) {
      const server = createServer({ noDelay: true }, (client) => this.relay(member, client));
      this.members.push(server);
      await once(server.listen(0, LOOPBACK), 'listening');
    }
    return `neo4j://${this.addressOf(0)}`;
  }

  changeLeader(formerLeaderWrites: Writes): void {
    this.leader = 1;
    this.formerLeaderWrites = formerLeaderWrites;
  }

  close(): void {
    for (const server of this.members) server.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private addressOf(member: number): string {
    return `${LOOPBACK}:${(this.members[member]!.address() as AddressInfo).port}`;
  }

  private routingTable(): string {
    const members = [0, 1].map((member) => this.addressOf(member));
    const servers = [
      { role: 'WRITE', addresses: [members[this.leader]!] },
      { role: 'READ', addresses: [members[1 - this.leader]!] },
      { role: 'ROUTE', addresses: members },
    ];
    return message(SUCCESS, { rt: { ttl: 300, db: 'neo4j', servers } });
  }

  /** The rows that a member gives in place of the real server's. A newer bookmark makes it catch up first. */
  private ownRows(member: number, run: string): string[] | undefined {
    if (run.includes('dbms.components')) return [message(RECORD, [this.edition])];
    const isBehind =
      member !== this.leader && (run.match(BOOKMARKS) ?? []).every((mark) => this.bookmarks.has(mark));
    return isBehind && !IS_WRITE.test(run) ? this.answers.get(run.replace(RUN_OPTIONS, '')) : undefined;
  }

  private relay(member: number, client: Socket): void {
    const neo4j = connect({ host: this.neo4j.hostname, port: Number(this.neo4j.port), noDelay: true });
    const hangUp = () => [client, neo4j].forEach((socket) => socket.destroy());
    for (const socket of [client, neo4j]) this.sockets.add(socket.on('error', hangUp).on('close', hangUp));

    const pending: { tag: string; run: string; refusal?: string }[] = [];
    let [run, isSilent] = ['', false];
    const request = (text: string) => {
      const tag = text[1]!;
      let refusal: string | undefined;
      if (tag === RUN && IS_WRITE.test((run = text))) {
        const writes = member === this.leader ? undefined : this.formerLeaderWrites;
        this.writes++;
        isSilent ||= writes === 'unanswered';
        if (writes === 'refused') refusal = 'Neo.ClientError.Cluster.NotALeader';
        refusal = this.refusal ?? refusal;
      }
      pending.push({ tag, run, refusal });
      // A statement that can't be parsed leaves the real connection as a refusal would.
      if (!isSilent) send(neo4j, refusal ? message(RUN, 'REFUSED', {}, {}) : text);
    };

    let rows: string[] = [];
    const reply = (text: string) => {
      if (text[1] === RECORD) return void rows.push(text);
      const { tag, run, refusal } = pending.shift()!;
      if (this.leader === 0) {
        for (const mark of text.match(BOOKMARKS) ?? []) this.bookmarks.add(mark);
        if (tag === PULL) this.answers.set(run.replace(RUN_OPTIONS, ''), rows);
      }
      if (tag === PULL && text[1] === SUCCESS)
        for (const row of this.ownRows(member, run) ?? rows) send(client, row);
      rows = [];
      if (refusal && text[1] === FAILURE)
        send(client, message(FAILURE, { code: refusal, message: 'Refused' }));
      else send(client, tag === ROUTE ? this.routingTable() : text);
    };

    receive(client, HANDSHAKE.length, () => neo4j.write(HANDSHAKE, 'latin1'), request);
    receive(neo4j, 4, (version) => client.write(version, 'latin1'), reply);
  }
}
