// Decodes the captured texels, and builds elements. Text from the program only ever becomes text nodes.

function h(tag, properties, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  if (classes.length) element.className = classes.join(" ");
  for (const [key, value] of Object.entries(properties ?? {})) {
    if (key.startsWith("on")) element[key] = value;
    else if (value != null) element.setAttribute(key, value);
  }
  for (const child of children.flat(Infinity)) if (child != null && child !== false) element.append(child);
  return element;
}

const tag = (text, kind) => h(kind ? `span.tag.${kind}` : "span.tag", null, text);
const dim = (...children) => h("span.dim", null, children);
const count = (number) => number.toLocaleString("en");
const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const largest = (numbers) => numbers.reduce((most, number) => Math.max(most, number), 0);
const duration = (microseconds) =>
  microseconds < 1000 ? `${microseconds.toFixed(microseconds < 10 ? 1 : 0)} µs` : `${(microseconds / 1000).toFixed(2)} ms`;

const KEPT_PICTURE_BYTES = 512 << 20;
const pictures = new Map();

// The bytes of a picture, or null if the report had no room for it.
function loadPicture(number, texelBytes) {
  const element = document.getElementById(`picture-${number}`);
  if (!element) return Promise.resolve(null);
  if (!pictures.has(number)) {
    if (sum([...pictures.values()].map((entry) => entry.size)) > KEPT_PICTURE_BYTES) pictures.clear();
    const entry = { size: 0 };
    entry.bytes = inflate(element.textContent, texelBytes).then((bytes) => ((entry.size = bytes.length), bytes), () => null);
    pictures.set(number, entry);
  }
  return pictures.get(number).bytes;
}

async function inflate(base64, texelBytes) {
  const text = atob(base64), compressed = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) compressed[at] = text.charCodeAt(at);
  const reader = new ReadableStream({ start: (source) => (source.enqueue(compressed), source.close()) })
    .pipeThrough(new DecompressionStream("deflate")).getReader();
  const parts = [];
  for (let part; !(part = await reader.read()).done;) parts.push(part.value);
  const bytes = new Uint8Array(sum(parts.map((part) => part.length)));
  parts.reduce((at, part) => (bytes.set(part, at), at + part.length), 0);
  for (let at = texelBytes; at < bytes.length; at++) bytes[at] += bytes[at - texelBytes];
  return bytes;
}

const wordView = new Uint32Array(1), floatView = new Float32Array(wordView.buffer);
const floatOf = (bits) => ((wordView[0] = bits), floatView[0]);

function halfOf(bits) {
  const exponent = (bits >> 10) & 31, fraction = bits & 1023, sign = bits & 0x8000 ? -1 : 1;
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return sign * (exponent ? (1024 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24);
}

// The fewest digits that give this single-precision float back.
function showFloat(value) {
  if (Object.is(value, -0)) return "-0";
  for (let digits = 1; digits <= 9 && Number.isFinite(value); digits++) {
    const shorter = Number(value.toPrecision(digits));
    if (Math.fround(shorter) === Math.fround(value)) return String(shorter);
  }
  return String(value);
}

const isInteger = (format) => format.numeric === "uint" || format.numeric === "sint";
const isFloat = (format) => format.numeric.endsWith("float");

function channelCode(bytes, texel, [offset, width]) {
  const at = texel + (offset >> 3);
  const word = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
  return width === 32 ? word >>> 0 : (word >>> (offset & 7)) & ((1 << width) - 1);
}

// sRGB codes stay encoded, which is how the screen wants them.
function channelValue(numeric, code, width) {
  const signed = () => (code << (32 - width)) >> (32 - width);
  switch (numeric) {
    case "unorm": case "srgb": return code / (2 ** width - 1);
    case "snorm": return Math.max(signed() / (2 ** (width - 1) - 1), -1);
    case "sint": case "sscaled": return signed();
    case "sfloat": return width === 32 ? floatOf(code) : halfOf(code);
    case "ufloat": return halfOf(code << (15 - width));
    default: return code;
  }
}

function texelValues(format, bytes, texel) {
  return format.channels.map((channel) => channel && channelValue(format.numeric, channelCode(bytes, texel, channel), channel[1]));
}

// Fixed-point channels appear as their codes, which are exact, and then as fractions.
function showTexel(format, bytes, texel) {
  const channels = format.channels.filter(Boolean), values = texelValues(format, bytes, texel).filter((value) => value !== null);
  if (isFloat(format)) return values.map(showFloat).join(", ");
  if (isInteger(format)) return values.join(", ");
  const fractions = values.map((value, index) => Number(value.toFixed(channels[index][1] > 10 ? 7 : 3)));
  return `${channels.map((channel) => channelCode(bytes, texel, channel)).join(", ")}  (${fractions.join(", ")})`;
}

function swatch(values) {
  const level = (value) => Math.round(255 * Math.min(Math.max(value || 0, 0), 1));
  const colour = values[1] === null && values[2] === null ? [values[0], values[0], values[0]] : values.slice(0, 3);
  return h("span.swatch", { style: `background: rgb(${colour.map(level).join(",")})` });
}

function texelWithSwatch(sheet, bytes, texel) {
  const isColour = sheet.aspect === "color" && !isInteger(sheet.format);
  return [isColour && swatch(texelValues(sheet.format, bytes, texel)), showTexel(sheet.format, bytes, texel)];
}

const wordsAsTexel = (sheet, words) => texelWithSwatch(sheet, new Uint8Array(Uint32Array.from(words).buffer), 0);

// The lowest and highest finite values in the render area, where those say more than 0 and 1 would.
function naturalRange(sheet, allBytes, [left, top, width, height]) {
  if (sheet.aspect === "color" && !isInteger(sheet.format)) return sheet.format.numeric === "snorm" ? [-1, 1] : [0, 1];
  let low = Infinity, high = -Infinity;
  const channels = sheet.format.channels.slice(0, 3).filter(Boolean);
  for (const bytes of allBytes.filter(Boolean)) {
    for (let y = top; y < top + height; y++) for (let x = left; x < left + width; x++) for (const channel of channels) {
      const value = channelValue(sheet.format.numeric, channelCode(bytes, (y * sheet.width + x) * sheet.format.bytes, channel), channel[1]);
      if (Number.isFinite(value)) (low = Math.min(low, value)), (high = Math.max(high, value));
    }
  }
  return low < high ? [low, high] : [Math.min(0, low), Math.max(1, high)];
}

const NOT_FINITE = [0, 255, 255];

// `channel` is 0 to 3, or null for colour; `sample` is null for the average. Only every `step`th texel is taken.
function paintSheet(sheet, bytes, { channel = null, sample = null, range: [low, high], step = 1 }) {
  const { format, width, height } = sheet, scale = 255 / (high - low || 1);
  const isGrey = channel !== null || !(format.channels[1] || format.channels[2]);
  const shown = isGrey ? [format.channels[channel ?? (format.channels[0] ? 0 : 3)]] : format.channels.slice(0, 3);
  const [first, end] = sample === null ? [0, sheet.samples] : [sample, sample + 1];
  return paint(Math.ceil(width / step), Math.ceil(height / step), (x, y, pixels, out) => {
    for (let index = 0; index < shown.length; index++) {
      let total = 0;
      for (let at = first; at < end && shown[index]; at++) {
        const texel = ((at * height + y * step) * width + x * step) * format.bytes;
        total += channelValue(format.numeric, channelCode(bytes, texel, shown[index]), shown[index][1]);
      }
      if (!Number.isFinite(total)) return pixels.set(NOT_FINITE, out);
      pixels[out + index] = (total / (end - first) - low) * scale;
    }
    if (isGrey) pixels[out + 1] = pixels[out + 2] = pixels[out];
  });
}

function paint(width, height, colourPixel) {
  const canvas = h("canvas", { width, height }), image = new ImageData(width, height), pixels = image.data.fill(255);
  for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) colourPixel(x, y, pixels, 4 * (y * width + x));
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

const HEAT = [[16, 16, 40], [72, 32, 120], [176, 52, 110], [240, 120, 48], [252, 236, 150]];

function heat(share) {
  const position = Math.min(Math.max(share, 0), 1) * (HEAT.length - 1), below = Math.min(Math.floor(position), HEAT.length - 2);
  return HEAT[below].map((level, index) => level + (HEAT[below + 1][index] - level) * (position - below));
}

const heatRamp = (low, high) =>
  dim(low, h("span.ramp", { style: `background: linear-gradient(to right, ${HEAT.map((colour) => `rgb(${colour})`)})` }), high);
