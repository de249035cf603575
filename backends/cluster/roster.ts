/** The workers that a caller has heard from lately. */
import { numberFormats } from '../../core/ir/precision.js';
import { jobVersion, type Presence } from './protocol.js';

/** A worker that has missed this many roll calls has gone. They come once a second while there is work. */
const mostMissed = 8;

export class Roster {
  private calls = 0;
  private readonly heard = new Map<string, { presence: Presence; call: number }>();
  /** The version of a worker that this caller cannot use. */
  otherVersion: number | undefined;

  get workers(): Presence[] {
    return [...this.heard.values()].map(({ presence }) => presence);
  }

  hear(message: string): void {
    let presence: Presence;
    try {
      presence = JSON.parse(message) ?? {};
    } catch {
      return;
    }
    const { version, worker, precision, limits } = presence;
    if (version !== jobVersion) this.otherVersion = Number(version);
    else if (Object.hasOwn(numberFormats, precision) && limits?.lanes > 0 && limits.instanceWork > 0)
      this.heard.set(worker, { presence, call: this.calls });
  }

  /** `listeners` is how many connections Redis gave the call to. Those that replied longest ago go first. */
  called(listeners: number): void {
    this.calls++;
    const latestFirst = [...this.heard].sort(([, a], [, b]) => b.call - a.call);
    latestFirst.forEach(([worker, { call }], place) => {
      if (place >= listeners || this.calls - call > mostMissed) this.heard.delete(worker);
    });
  }
}
