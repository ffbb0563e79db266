#include "support/json.h"

#include <string.h>

/* The short escapes, and what they stand for. The last may be read, and is never written. */
static const char escape_letters[] = "\"\\bfnrt/", escaped_bytes[] = "\"\\\b\f\n\r\t/";

/* 0 at the end, which no JSON text holds. */
static char peek(const fg_json *json) {
  return (char)(!json->failed && json->next < json->end ? *json->next : 0);
}

static char take(fg_json *json) {
  const char byte = peek(json);
  if (byte)
    json->next++;
  else
    json->failed = true;
  return byte;
}

static void skip_space(fg_json *json) {
  while (peek(json) && strchr(" \t\n\r", peek(json))) json->next++;
}

static bool accept(fg_json *json, char mark) {
  skip_space(json);
  return peek(json) == mark && take(json);
}

static void expect(fg_json *json, char mark) {
  if (!accept(json, mark)) json->failed = true;
}

static unsigned read_four_hex_digits(fg_json *json) {
  static const char digits[] = "0123456789abcdefABCDEF";
  unsigned value = 0;
  for (int i = 0; i < 4 && !json->failed; i++) {
    const char *digit = strchr(digits, take(json));
    const unsigned place = digit ? (unsigned)(digit - digits) : 0;
    if (!digit) json->failed = true;
    value = 16 * value + (place < 16 ? place : place - 6);
  }
  return value;
}

/* What follows "\u". Code points beyond 16 bits come as a high and a low surrogate. */
static unsigned read_code_point(fg_json *json) {
  enum { HIGH = 0xD800, LOW = 0xDC00, SURROGATES = 0x400 };
  const unsigned first = read_four_hex_digits(json);
  if (first == 0 || first - LOW < SURROGATES) json->failed = true;
  if (first - HIGH >= SURROGATES) return first;
  if (take(json) != '\\') json->failed = true;
  if (take(json) != 'u') json->failed = true;
  const unsigned second = read_four_hex_digits(json);
  if (second - LOW >= SURROGATES) json->failed = true;
  return 0x10000 + (first - HIGH) * SURROGATES + (second - LOW);
}

/* Never longer than the escape that it replaces. Returns its end. */
static char *write_utf8(char *out, unsigned point) {
  static const unsigned leading_marks[] = {0, 0xC0, 0xE0, 0xF0};
  const int trailing = (point >= 0x80) + (point >= 0x800) + (point >= 0x10000);
  *out++ = (char)(leading_marks[trailing] | point >> 6 * trailing);
  for (int i = trailing - 1; i >= 0; i--) *out++ = (char)(0x80 | (point >> 6 * i & 0x3F));
  return out;
}

static char *read_escape(fg_json *json, char *out) {
  const char letter = take(json);
  if (letter == 'u') {
    const unsigned point = read_code_point(json);
    return json->failed ? out : write_utf8(out, point);
  }
  const char *known = letter ? strchr(escape_letters, letter) : NULL;
  if (known)
    *out++ = escaped_bytes[known - escape_letters];
  else
    json->failed = true;
  return out;
}

const char *fg_json_string(fg_json *json) {
  expect(json, '"');
  char *const text = json->next, *out = text;
  for (char byte = take(json); !json->failed && byte != '"'; byte = take(json)) {
    if (byte == '\\')
      out = read_escape(json, out);
    else if ((unsigned char)byte >= ' ')
      *out++ = byte;
    else
      json->failed = true;
  }
  if (json->failed) return "";
  *out = 0; /* at or before the closing quote */
  return text;
}

static const char *read_key(fg_json *json) {
  const char *key = fg_json_string(json);
  expect(json, ':');
  return json->failed ? NULL : key;
}

const char *fg_json_first_key(fg_json *json) {
  expect(json, '{');
  return accept(json, '}') ? NULL : read_key(json);
}

const char *fg_json_next_key(fg_json *json) {
  if (accept(json, '}')) return NULL;
  expect(json, ',');
  return read_key(json);
}

static bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }

static size_t read_size(fg_json *json, size_t most) {
  if (accept(json, '0')) return 0; /* a digit after it fails at the comma */
  if (!is_digit(peek(json))) json->failed = true;
  size_t value = 0;
  while (is_digit(peek(json))) {
    const size_t digit = (size_t)(take(json) - '0');
    if (digit > most || value > (most - digit) / 10) json->failed = true;
    value = json->failed ? 0 : 10 * value + digit;
  }
  return value;
}

void fg_json_sizes(fg_json *json, size_t count, size_t most, size_t *sizes) {
  expect(json, '[');
  for (size_t i = 0; i < count; i++) {
    if (i > 0) expect(json, ',');
    sizes[i] = read_size(json, most);
  }
  expect(json, ']');
}

bool fg_json_finish(fg_json *json) {
  skip_space(json);
  return !json->failed && json->next == json->end;
}

void fg_json_print_string(FILE *file, const char *text) {
  fputc('"', file);
  for (; *text; text++) {
    const char *known = *text == '/' ? NULL : strchr(escaped_bytes, *text);
    if (known)
      fprintf(file, "\\%c", escape_letters[known - escaped_bytes]);
    else
      fprintf(file, (unsigned char)*text < ' ' ? "\\u%04x" : "%c", *text);
  }
  fputc('"', file);
}
