export const MIB = 2 ** 20;
export const GIB = 2 ** 30;

export function sizeText(bytes: number): string {
  return bytes < GIB ? `${Math.round(bytes / MIB)} MiB` : `${(bytes / GIB).toFixed(1)} GiB`;
}
