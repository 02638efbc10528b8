using System.Runtime.InteropServices;

namespace FecStream.Files;

/// <summary>
/// The entries of a set, which can be looked up by number or by offset. There may be millions, so they are kept in
/// <see cref="ScratchStorage"/> storage.
/// </summary>
internal sealed class EntryTable(string? scratchFolder) : IDisposable
{
    private const int Batch = 128;

    private readonly ScratchStorage _records = new(scratchFolder);
    private readonly ScratchStorage _names = new(scratchFolder);
    private readonly long[] _counts = new long[3];

    public int Count { get; private set; }

    /// <summary>The offset at which the last file ends in the concatenation of all files.</summary>
    public long End { get; private set; }

    /// <summary>The sum of the files' sizes.</summary>
    public long DataBytes { get; private set; }

    /// <summary>Whether any path or symlink target is not valid UTF-8.</summary>
    public bool HasRawNames { get; private set; }

    public IEnumerable<TreeEntry> All => From(0, long.MaxValue);

    public TreeEntry this[int number] => Load(number, 1, long.MaxValue)[0];

    public long CountOf(EntryKind kind) => _counts[(int)kind];

    /// <summary>Adds the next entry, and gives it its number and offset.</summary>
    /// <exception cref="ArgumentException">
    /// The entry would exceed a set's maximum number of entries or bytes.
    /// </exception>
    public void Add(TreeEntry entry)
    {
        long offset = entry.IsAligned ? Cell.CountFor(End) * Cell.Size : End;
        if (Count == SetLayout.MaxEntries || entry.Size > SetLayout.MaxBytes - offset)
        {
            throw new ArgumentException(
                $"A set holds at most {SetLayout.MaxEntries:N0} files, folders and links, and "
                + $"{SetLayout.MaxBytes >> 40} TiB. Protect the folders inside it one by one.");
        }

        byte[] name = NonUtf8Names.ToBytes($"{entry.Path}\0{entry.Target}");
        _records.Set(Count++, new Record(offset, entry.Stat, _names.Append(name), name.Length));
        (End, DataBytes) = (offset + entry.Size, DataBytes + entry.Size);
        _counts[(int)entry.Kind]++;
        HasRawNames |= NonUtf8Names.IsRaw(entry.Path) || NonUtf8Names.IsRaw(entry.Target);
    }

    /// <summary>Returns the non-empty files that overlap a range of the concatenated files.</summary>
    public List<TreeEntry> Overlapping(long start, long end)
    {
        int low = 0;
        for (int high = Count; low < high;)
        {
            int middle = (low + high) / 2;
            Record record = _records.Get<Record>(middle);
            (low, high) = record.Offset + record.Stat.Size > start ? (low, middle) : (middle + 1, high);
        }

        return [.. From(low, end).Where(entry => entry.Size > 0)];
    }

    public void Dispose()
    {
        _records.Dispose();
        _names.Dispose();
    }

    private IEnumerable<TreeEntry> From(int number, long end)
    {
        for (int count = 4; number < Count; number += count, count = Batch)
        {
            List<TreeEntry> entries = Load(number, Math.Min(count, Count - number), end);
            foreach (TreeEntry entry in entries)
            {
                yield return entry;
            }

            if (entries.Count < count)
            {
                yield break;
            }
        }
    }

    private List<TreeEntry> Load(int first, int count, long end)
    {
        Record[] records = new Record[count];
        _records.Read<Record>((long)first * MemoryMarshal.AsBytes(records.AsSpan(0, 1)).Length, records);
        byte[] names = new byte[records[^1].NameAt + records[^1].NameLength - records[0].NameAt];
        _names.Read<byte>(records[0].NameAt, names);
        List<TreeEntry> entries = new(count);
        for (int i = 0; i < count && records[i].Offset < end; i++)
        {
            ReadOnlySpan<byte> name = names.AsSpan((int)(records[i].NameAt - records[0].NameAt), records[i].NameLength);
            int cut = name.IndexOf((byte)0);
            entries.Add(
                new TreeEntry(
                    NonUtf8Names.FromBytes(name[..cut]), records[i].Stat, NonUtf8Names.FromBytes(name[(cut + 1)..]))
                {
                    Number = first + i,
                    Offset = records[i].Offset,
                });
        }

        return entries;
    }

    /// <summary>
    /// The fixed-size fields of an entry. Its path and symlink target are stored separately, at NameAt.
    /// </summary>
    private readonly record struct Record(long Offset, FileStat Stat, long NameAt, int NameLength);
}
