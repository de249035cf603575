/** The build fills this in: see `scripts/release.js`. */
declare const WARPTRON_RELEASE: string | undefined;

/** The package's version and a hash of its sources. Two installations with the same one compute alike. */
export const release: string = typeof WARPTRON_RELEASE === 'string' ? WARPTRON_RELEASE : 'unbuilt';

/** For what another installation says of itself. The first release said nothing. */
export function describeRelease(stamp: unknown): string {
  return typeof stamp === 'string' && /^[\w.+-]{1,64}$/.test(stamp) ? `release ${stamp}` : 'an older release';
}
