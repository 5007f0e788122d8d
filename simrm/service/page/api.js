// Requests to the service. A failure is thrown as its body: a `detail`, and perhaps a `field`.

const LARGEST_BODY = 8 * 2 ** 20;
const WORTH_PACKING = 2 ** 20;
const LARGEST_FILE = 256 * 2 ** 20;

export async function call(method, path, content) {
  const headers = { "Content-Type": "application/json" };
  if (sessionStorage.token) headers.Authorization = `Bearer ${sessionStorage.token}`;
  const body = content && new Blob([JSON.stringify(content)]);
  if (body?.size > LARGEST_BODY) throw { detail: "That is more than the service takes at once, 8 MB. The command line takes more." };
  const response = await fetch(path, { method, headers, body }).catch(() => {
    throw { detail: "The service does not answer. Is it still running?" };
  });
  if (!response.ok) throw await response.json().catch(() => ({ detail: response.statusText }));
  return response;
}

export const read = async (...request) => (await call(...request)).json();

export function encoded(name, blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name, content: reader.result.split(",")[1] ?? "" });
    reader.onerror = () => reject({ detail: `${name} cannot be read.` });
    reader.readAsDataURL(blob.slice()); // without its type, which may hold a comma
  });
}

// A table is read from an archive as well, so a large one goes as that.
export async function encodedTable(file) {
  if (file.size > LARGEST_FILE) throw { detail: `${file.name} is too large for the page. The command line takes it.` };
  if (file.size < WORTH_PACKING) return encoded(file.name, file);
  const packed = await new Response(file.stream().pipeThrough(new CompressionStream("gzip"))).blob();
  return encoded(file.name, packed.size < 0.9 * file.size ? packed : file);
}
