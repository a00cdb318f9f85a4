import type { BrokerMetadata, Cluster } from 'kafkajs';
import { translate } from './errors.js';

export interface BrokerReach {
  /** As the broker advertises it, which need not be how the settings name it. */
  address: string;
  /** Why it can't be connected to, if so. */
  failure: string | null;
}

interface ClusterInside extends Cluster {
  brokerPool: { metadata: BrokerMetadata };
}

/** Connects to every broker that the cluster lists. */
export async function reachBrokers(cluster: Cluster): Promise<BrokerReach[]> {
  // `cluster.metadata()` would ask again, and only at the advertised addresses.
  await cluster.refreshMetadata();
  const { brokers } = (cluster as ClusterInside).brokerPool.metadata;
  return Promise.all(
    brokers.map(async ({ nodeId, host, port }) => ({
      address: `${host}:${port}`,
      failure: await cluster.findBroker({ nodeId: String(nodeId) }).then(
        () => null,
        (error: unknown) => translate(error).message,
      ),
    })),
  );
}
