import type { Command } from 'commander';

export function withServeFlags(command: Command): Command {
  return command
    .option('--port <number>', 'the port, or 0 for any free one (default: 8080)')
    .option('--host <address>', 'the address to listen on (default: 127.0.0.1)')
    .option(
      '--role <roles>',
      'only these of consumer, api and reports, separated by commas; needs Kafka',
      (roles: string, earlier?: string) => (earlier ? `${earlier},${roles}` : roles),
    );
}
