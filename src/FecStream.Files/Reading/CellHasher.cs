using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>
/// Reads ranges of cells, in any order and from any thread, and computes both the cells' checksums and the files'
/// hashes in a single pass.
/// </summary>
internal sealed class CellHasher(EntryTable entries, ConcatenatedFileReader reader, string? scratchFolder) : IDisposable
{
    private readonly ScratchStorage _hashes = new(scratchFolder);
    private readonly Lock _lock = new();

    public ConcatenatedFileReader Reader => reader;

    /// <summary>The hash of a file as it was read, once all of its cells have been scanned.</summary>
    public ContentHash HashOf(TreeEntry entry) => _hashes.Get<ContentHash>(entry.Number);

    /// <summary>
    /// Fills a buffer with cells, and returns the hash-based checksum (<see cref="CellChecksums.Check"/>) of each.
    /// </summary>
    public uint[] Scan(long firstCell, Span<byte> cells, Action<UnreadableRange> onHole)
    {
        long start = firstCell * Cell.Size, end = start + cells.Length;
        List<TreeEntry> files = entries.Overlapping(start, end);
        reader.Read(start, cells, files, onHole);
        uint[] checks = new uint[cells.Length / Cell.Size];
        bool[] known = new bool[checks.Length];
        foreach (TreeEntry file in files)
        {
            if (file.IsAligned)
            {
                HashAligned(file, start, cells, checks, known);
            }
            else if (file.Offset >= start && file.End <= end)
            {
                _hashes.Set(file.Number, ContentHash.Of(cells.Slice((int)(file.Offset - start), (int)file.Size)));
            }
            else if (file.Offset >= start)
            {
                // This small file continues past the end of the buffer. It is not aligned to cells, so it must be
                // hashed in one go: the call that has its first byte reads the rest too.
                byte[] whole = new byte[file.Size];
                cells[(int)(file.Offset - start)..].CopyTo(whole);
                reader.ReadFile(file, end - file.Offset, whole.AsSpan((int)(end - file.Offset)), onHole);
                _hashes.Set(file.Number, ContentHash.Of(whole));
            }
        }

        for (int i = 0; i < checks.Length; i++)
        {
            checks[i] = known[i] ? checks[i] : Cell.Check(cells.Slice(i * Cell.Size, Cell.Size));
        }

        return checks;
    }

    public void Dispose() => _hashes.Dispose();

    private void HashAligned(TreeEntry file, long start, ReadOnlySpan<byte> cells, uint[] checks, bool[] known)
    {
        ContentHash sum = default;
        for (long at = Math.Max(start, file.Offset); at < Math.Min(start + cells.Length, file.End); at += Cell.Size)
        {
            int length = (int)Math.Min(Cell.Size, file.End - at), cell = (int)((at - start) / Cell.Size);
            Digest hash = Cell.Hash(cells.Slice(cell * Cell.Size, length));
            (checks[cell], known[cell]) = ((uint)hash.First, length == Cell.Size);
            sum += ContentHash.Term(hash, (at - file.Offset) / Cell.Size);
        }

        lock (_lock)
        {
            _hashes.Set(file.Number, HashOf(file) + sum);
        }
    }
}
