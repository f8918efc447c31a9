// What a reload keeps. Every change is written at once, under a key of its own, so that two tabs lose nothing either.

const unwritten = new Map<string, unknown>();

export function recall<T>(key: string): T | undefined {
  try {
    return unwritten.has(key)
      ? (unwritten.get(key) as T)
      : (JSON.parse(localStorage.getItem(key) ?? "null") ?? undefined);
  } catch {
    return undefined;
  }
}

/** Null forgets. */
export function keep(key: string, value: unknown): void {
  try {
    if (value === null) localStorage.removeItem(key);
    else localStorage.setItem(key, JSON.stringify(value));
    unwritten.delete(key);
  } catch {
    unwritten.set(key, value ?? undefined);
  }
}

/** False where the browser's storage is full or switched off. */
export function isAllKept(): boolean {
  return unwritten.size === 0;
}
