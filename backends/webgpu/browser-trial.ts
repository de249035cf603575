/** A browser keeps its driver in another process already, and reports a crash as a lost device. */
export async function crashesDriver(): Promise<boolean> {
  return false;
}
