// The values of the series at one moment, by name.

/** JSON has null in place of NaN. @type {(values: Values) => Values} */
export const withGaps = (values) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, value ?? NaN]));

/**
 * The values so far along the way from one moment to another. One that has no end stays as it began.
 * @type {(from: Values, to: Values | null | undefined, share: number) => Values}
 */
export const valuesBetween = (from, to, share) =>
  Object.fromEntries(
    Object.entries(from).map(([name, value]) => [name, value + (share * ((to?.[name] ?? value) - value) || 0)]),
  );
