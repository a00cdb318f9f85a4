import { setTimeout as sleep } from 'node:timers/promises';
import kafkajs, { type AclEntry } from 'kafkajs';
import type { Right } from '../../../src/connectors/kafka/right.js';
import { withAdmin } from './support.js';

const { AclOperationTypes, AclPermissionTypes, AclResourceTypes, ResourcePatternTypes } = kafkajs;

export type Grant = Omit<Right, 'resource'> & { resource: Right['resource'] | 'cluster' };

const OPERATIONS = {
  Describe: AclOperationTypes.DESCRIBE,
  Read: AclOperationTypes.READ,
  Write: AclOperationTypes.WRITE,
  Create: AclOperationTypes.CREATE,
  DescribeConfigs: AclOperationTypes.DESCRIBE_CONFIGS,
};
const RESOURCES = {
  topic: AclResourceTypes.TOPIC,
  group: AclResourceTypes.GROUP,
  cluster: AclResourceTypes.CLUSTER,
};

/** One user's ACLs on a single broker. A change resolves once the broker goes by it. */
export class Acls {
  constructor(
    private readonly brokers: string[],
    private readonly user: string,
  ) {}

  grant(...rights: Grant[]): Promise<void> {
    return this.change(rights, true);
  }

  withdraw(...rights: Grant[]): Promise<void> {
    return this.change(rights, false);
  }

  private async change(rights: Grant[], isAllowed: boolean): Promise<void> {
    if (rights.length === 0) return;
    const entries = rights.map(({ operation, resource, name }): AclEntry => ({
      principal: `User:${this.user}`,
      host: '*',
      operation: OPERATIONS[operation],
      permissionType: AclPermissionTypes.ALLOW,
      resourceType: RESOURCES[resource],
      resourceName: name,
      resourcePatternType: ResourcePatternTypes.LITERAL,
    }));
    await withAdmin(this.brokers, async (admin) => {
      await (isAllowed ? admin.createAcls({ acl: entries }) : admin.deleteAcls({ filters: entries }));
      for (const entry of entries) {
        while ((await admin.describeAcls(entry)).resources.length > 0 !== isAllowed) await sleep(20);
      }
    });
  }
}
