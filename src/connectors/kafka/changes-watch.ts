import type { Notes } from '../../graph/store/store.js';
import { UserError } from '../../support/errors.js';
import type { KafkaClient } from './client/client.js';
import type { Extent } from './records.js';
import { LeaseLost } from './relay-lease.js';
import { identify, type TopicIdentity } from './topic-identity.js';

/** The topic that the relay's cursor speaks of. It is apart from the lease, so that earlier versions can share that. */
interface TopicNote {
  format: number;
  identity: TopicIdentity;
  /** By partition: the records from this offset on are enough to give every identifier's state. */
  completeFrom: number[];
}

/** Why the topic no longer equals the export, or would not once it is compacted. */
export type Loss = 'replaced' | 'records_deleted' | 'partitions_added';

const FORMAT = 1;

/** Compaction moves no partition's start, so a start that has moved tells of retention or of a deletion. */
export function lossOf(completeFrom: readonly number[], extents: readonly Extent[]): Loss | null {
  if (extents.some(({ partition, start }) => start > (completeFrom[partition] ?? 0)))
    return 'records_deleted';
  return extents.length > completeFrom.length ? 'partitions_added' : null;
}

/** Tells the holder of the relay's lease whether the change topic still has what was published to it. */
export class ChangesWatch {
  private readonly name: string;

  constructor(
    private readonly client: KafkaClient,
    private readonly notes: Notes,
    private readonly topic: string,
  ) {
    this.name = `relay-topic:${topic}`;
  }

  /** A topic that has no note yet is taken for the one that the cursor speaks of. */
  async loss(): Promise<Loss | null> {
    const { text, identity, isReplaced, extents, note } = await this.look();
    const completeFrom = note?.completeFrom ?? extents.map(() => 0);
    const loss = isReplaced ? 'replaced' : lossOf(completeFrom, extents);
    if (!loss) await this.save(text, { format: FORMAT, identity, completeFrom });
    return loss;
  }

  /** Call once the cursor says that every identifier is to be published, and before the first of them is. */
  async startOver(): Promise<void> {
    const { text, identity, extents } = await this.look();
    const completeFrom = extents.sort((a, b) => a.partition - b.partition).map(({ end }) => end);
    await this.save(text, { format: FORMAT, identity, completeFrom });
  }

  private async look(): Promise<{
    text: string | null;
    note: TopicNote | null;
    identity: TopicIdentity;
    isReplaced: boolean;
    extents: Extent[];
  }> {
    const { client, topic } = this;
    const text = await this.notes.note(this.name);
    const note = text === null ? null : parseNote(text);
    const known = new Map(note ? [[topic, note.identity]] : []);
    const { identities, replaced } = await identify(client, [topic], known);
    const extents = await client.extents([topic]);
    return { text, note, identity: identities.get(topic)!, isReplaced: replaced.length > 0, extents };
  }

  private async save(expected: string | null, note: TopicNote): Promise<void> {
    const text = JSON.stringify(note);
    if (text !== expected && !(await this.notes.swapNote(this.name, expected, text))) throw new LeaseLost();
  }
}

function parseNote(text: string): TopicNote {
  const note = JSON.parse(text) as TopicNote;
  if (note.format > FORMAT) {
    throw new UserError(
      'newer_format',
      "The change relay's state is from a newer devicegraph. Upgrade this process.",
    );
  }
  return note;
}
