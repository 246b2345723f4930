import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import yauzl, { type Entry, type Options, type ZipFile } from 'yauzl';
import { InputError, messageOf } from '../../../src/domain/errors.js';
import { printable } from '../../../src/domain/file-errors.js';

const MAX_ENTRIES = 10_000;
/** Folders, what macOS adds, and the notes that come with downloads. */
const NOT_DATA = /\/$|(^|\/)(__MACOSX\/|\.|readme|licen[sc]e)|\.checksum$/i;
const SPREADSHEET_PART = /^(\[Content_Types\]\.xml|mimetype)$/;

const openZip = (path: string) =>
  promisify<string, Options, ZipFile>(yauzl.open)(path, { lazyEntries: true, autoClose: false });

const damaged = (name: string, error: unknown) =>
  new InputError(`${name} is a damaged or incomplete zip (${printable(messageOf(error))}). Download it again.`);

function entriesOf(zip: ZipFile): Promise<Entry[]> {
  return new Promise((resolve, reject) => {
    const entries: Entry[] = [];
    zip.on('entry', (entry: Entry) => {
      entries.push(entry);
      zip.readEntry();
    });
    zip.on('end', () => resolve(entries)).on('error', reject);
    zip.readEntry();
  });
}

async function* entryChunks(path: string, entry: Entry, name: string): AsyncGenerator<Buffer> {
  let zip: ZipFile | undefined;
  try {
    const opened = await openZip(path);
    zip = opened;
    const stream = await new Promise<AsyncIterable<Buffer>>((resolve, reject) =>
      opened.openReadStream(entry, (error, readable) => (error ? reject(error) : resolve(readable))),
    );
    let checksum = 0;
    for await (const chunk of stream) {
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
    if (checksum !== entry.crc32) throw new Error('its checksum does not match');
  } catch (error) {
    throw damaged(name, error);
  } finally {
    zip?.close();
  }
}

export async function zipInputs(path: string) {
  let zip: ZipFile | undefined;
  let entries: Entry[];
  try {
    zip = await openZip(path);
    if (zip.entryCount > MAX_ENTRIES) {
      throw new InputError(`${path} holds more than ${MAX_ENTRIES} files. Unpack it and name the ones to read.`);
    }
    entries = await entriesOf(zip);
  } catch (error) {
    throw error instanceof InputError ? error : damaged(path, error);
  } finally {
    zip?.close();
  }
  if (entries.some(({ fileName }) => SPREADSHEET_PART.test(fileName))) {
    throw new InputError(`${path} is a spreadsheet workbook. Save the sheet as CSV.`);
  }
  const data = entries.filter(({ fileName }) => !NOT_DATA.test(fileName));
  if (data.length === 0) throw new InputError(`${path} is a zip with no data in it.`);
  if (!data.every((entry) => !entry.isEncrypted() && [0, 8].includes(entry.compressionMethod))) {
    throw new InputError(`${path} has a password or an unusual kind of compression. Unpack it first.`);
  }
  return data.map((entry) => {
    const name = `${path}/${printable(entry.fileName)}`;
    return { name, storedBytes: entry.compressedSize, chunks: () => entryChunks(path, entry, name) };
  });
}
