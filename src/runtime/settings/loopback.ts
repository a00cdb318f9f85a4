const IPV4_LOOPBACK = /^127(\.(25[0-5]|2[0-4]\d|1?\d?\d)){3}$/;

/** Whether a host name or address can only mean this machine, whatever a DNS server says. */
export function isLoopback(host: string): boolean {
  return IPV4_LOOPBACK.test(host) || host === '::1' || host === '[::1]' || host.toLowerCase() === 'localhost';
}
