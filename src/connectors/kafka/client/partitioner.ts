import kafkajs, { type ICustomPartitioner } from 'kafkajs';

const SEED = 0x9747b28c;
const MIX = 0x5bd1e995;

/** The hash by which Kafka's Java client places a key. */
function murmur2(bytes: Buffer): number {
  const tail = bytes.length % 4;
  const tailStart = bytes.length - tail;
  let hash = SEED ^ bytes.length;
  for (let at = 0; at < tailStart; at += 4) {
    const word = Math.imul(bytes.readInt32LE(at), MIX);
    hash = Math.imul(hash, MIX) ^ Math.imul(word ^ (word >>> 24), MIX);
  }
  if (tail > 0) hash = Math.imul(hash ^ bytes.readUIntLE(tailStart, tail), MIX);
  hash = Math.imul(hash ^ (hash >>> 13), MIX);
  return hash ^ (hash >>> 15);
}

/** Places keys as kafkajs's default does. That one hashes in big integers, which takes several microseconds a key. */
export const partitioner: ICustomPartitioner = () => {
  const roundRobin = kafkajs.Partitioners.DefaultPartitioner();
  return (placing) => {
    const { key } = placing.message;
    if (key === null || key === undefined) return roundRobin(placing);
    return (murmur2(Buffer.from(key)) & 0x7fffffff) % placing.partitionMetadata.length;
  };
};
