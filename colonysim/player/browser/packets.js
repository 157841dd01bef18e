// Reads what `packets.py` writes.

const ARRAYS = { u1: Uint8Array, u2: Uint16Array, u4: Uint32Array, i4: Int32Array, f4: Float32Array, f8: Float64Array };

/**
 * @param {ArrayBuffer} buffer
 * @returns {any}
 */
export function unpack(buffer) {
  const size = new DataView(buffer).getUint32(0, true);
  const text = new TextDecoder().decode(new Uint8Array(buffer, 4, size));
  return JSON.parse(text, (_, value) => {
    if (!value?.$) return value;
    const [type, offset, length] = /** @type {[keyof typeof ARRAYS, number, number]} */ (value.$);
    return new ARRAYS[type](buffer, 4 + size + offset, length);
  });
}
