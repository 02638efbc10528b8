using System.Text.Unicode;

namespace FecStream.Files;

/// <summary>The settings of a parity set, which its index stores before the list of entries.</summary>
/// <param name="Name">The name of the protected folder or file.</param>
/// <param name="IsFolder">True if the set protects a folder, and false for a single file.</param>
/// <param name="Mode">The Unix permissions of the protected folder.</param>
/// <param name="Redundancy">The requested redundancy as a percentage, to two decimal places.</param>
/// <param name="Exclude">The exclude patterns.</param>
internal sealed record StoredSetSettings(
    string Name, bool IsFolder, int Mode, double Redundancy, IReadOnlyList<string> Exclude)
{
    public const int MaxPatterns = 1024;

    /// <summary>
    /// Whether the set is one of several that share a folder's files. A file that this set does not list is then not
    /// reported as new.
    /// </summary>
    public bool IsPart { get; init; }
}

/// <summary>
/// Serialises and parses the list of entries in a set's index. Parsing validates everything, because a parity file may
/// come from an untrusted source.
/// </summary>
internal static class EntryListCodec
{
    private const int BufferSize = 64 * 1024;

    // The length of the extension field after the preface. This version writes it empty and skips it when reading.
    private const int NoExtras = 0;
    private const int MaxExtras = 1 << 20;

    /// <summary>What a set protects: a single file, a whole folder, or some of a folder's files.</summary>
    private enum Scope
    {
        File,
        Folder,
        Part,
    }

    /// <summary>Serialises the preface and the entries, as a sequence of buffers to be concatenated.</summary>
    public static IEnumerable<byte[]> Write(StoredSetSettings preface, EntryTable entries)
    {
        using MemoryStream bytes = new();
        using BinaryWriter writer = new(bytes);
        Scope scope = preface.IsPart ? Scope.Part : preface.IsFolder ? Scope.Folder : Scope.File;
        Numbers((int)scope, preface.Mode, (long)Math.Round(100 * preface.Redundancy), preface.Exclude.Count);
        foreach (string text in preface.Exclude.Prepend(preface.Name))
        {
            Bytes(NonUtf8Names.ToBytes(text));
        }

        Numbers(NoExtras);
        byte[] previous = [];
        foreach (TreeEntry entry in entries.All)
        {
            byte[] path = NonUtf8Names.ToBytes(entry.Path);
            int shared = path.AsSpan().CommonPrefixLength(previous);
            Numbers(shared, path.Length - shared);
            writer.Write(path.AsSpan(shared));
            (long seconds, int nanoseconds) = entry.Stat.Modified;
            Numbers((int)entry.Kind | (entry.Stat.Mode << 2), (seconds << 1) ^ (seconds >> 63), nanoseconds);
            if (entry.Kind == EntryKind.File)
            {
                Numbers(entry.Size);
            }
            else if (entry.Kind == EntryKind.Link)
            {
                Bytes(NonUtf8Names.ToBytes(entry.Target));
            }

            Bytes(EntryExtrasCodec.Write(entry.Stat, preface.IsPart));
            previous = path;
            if (bytes.Length >= BufferSize)
            {
                yield return bytes.ToArray();
                bytes.SetLength(0);
            }
        }

        yield return bytes.ToArray();

        void Numbers(params long[] numbers) => Array.ForEach(numbers, writer.Write7BitEncodedInt64);

        void Bytes(byte[] field)
        {
            Numbers(field.Length);
            writer.Write(field);
        }
    }

    /// <exception cref="FormatException">The list is invalid. The message says why.</exception>
    public static StoredSetSettings Read(ScratchStorage index, SetLayout layout, EntryTable entries)
    {
        ListReader source = new(index, layout.ListAt, layout.IndexBytes, layout.Version);
        Scope scope = (Scope)source.Number((int)Scope.Part);
        (int mode, long redundancy) = ((int)source.Number(0xFFF), source.Number(10_000));
        string[] texts =
            [.. Enumerable.Range(0, 1 + (int)source.Number(StoredSetSettings.MaxPatterns)).Select(_ => source.Text())];
        source.Bytes(MaxExtras);
        Stack<string> folders = [];
        byte[] bytes = [];
        for (string previous = ""; entries.Count < layout.Entries;)
        {
            int shared = (int)source.Number(bytes.Length);
            bytes = [.. bytes.AsSpan(0, shared), .. source.Bytes(TreeEntry.MaxPathBytes - shared)];
            TreeEntry entry = ReadEntry(source, source.Decode(bytes));
            ValidatePath(entry, previous, folders);
            Require(entry.Size <= (layout.DataCells * Cell.Size) - entries.End, "the files are larger than the set");
            entries.Add(entry);
            previous = entry.Path;
        }

        Require(
            source.IsAtEnd && Math.Max(1, Cell.CountFor(entries.End)) == layout.DataCells, "the sizes do not add up");
        Require(redundancy >= 100 && IsName(texts[0]), "its name or redundancy is impossible");
        Require(
            scope != Scope.File
                || (layout.Entries == 1 && entries[0] is { Kind: EntryKind.File } only && only.Path == texts[0]),
            "a set of one file lists something else");
        return new StoredSetSettings(texts[0], scope != Scope.File, mode, redundancy / 100.0, texts[1..])
        {
            IsPart = scope == Scope.Part,
        };
    }

    private static TreeEntry ReadEntry(ListReader source, string path)
    {
        long kindAndMode = source.Number(0x3FFF), seconds = source.Number(long.MaxValue);
        EntryKind kind = (EntryKind)(kindAndMode & 3);
        FileTime time = new((seconds >> 1) ^ -(seconds & 1), (int)source.Number(999_999_999));
        long size = kind == EntryKind.File ? source.Number(SetLayout.MaxBytes) : 0;
        string target = kind == EntryKind.Link ? source.Text() : "";
        byte[] extras = source.Bytes(MaxExtras);
        Require(
            kind != EntryKind.Special && (kind != EntryKind.Link || target.Length > 0), "an entry is of no known kind");
        return new TreeEntry(
            path, EntryExtrasCodec.Read(extras, new FileStat(kind, size, time, (int)(kindAndMode >> 2), 0)), target);
    }

    // Each path must be a single plain name, either at the top level or inside a folder that is listed earlier. So no
    // path can be absolute, point outside the protected folder, or pass through a symlink.
    private static void ValidatePath(TreeEntry entry, string previous, Stack<string> folders)
    {
        while (folders.TryPeek(out string? folder) && !TreeEntry.IsInside(entry.Path, folder))
        {
            folders.Pop();
        }

        string name = folders.TryPeek(out string? parent) ? entry.Path[(parent.Length + 1)..] : entry.Path;
        Require(IsName(name) && TreeEntry.Compare(previous, entry.Path) < 0, $"the path '{entry.Path}' is not allowed");
        if (entry.Kind == EntryKind.Folder)
        {
            folders.Push(entry.Path);
        }
    }

    private static bool IsName(string name) => name is not ("" or "." or "..") && !name.Contains('/');

    private static void Require(bool condition, string otherwise)
    {
        if (!condition)
        {
            throw new FormatException(otherwise);
        }
    }

    /// <summary>Reads bounded numbers, byte strings and names from the serialised list.</summary>
    private sealed class ListReader(ScratchStorage index, long position, long end, byte version)
    {
        private readonly byte[] _buffer = new byte[BufferSize];
        private int _used = BufferSize;

        public bool IsAtEnd => position == end;

        public long Number(long max)
        {
            long value = 0;
            for (int shift = 0, next = 0x80; next >= 0x80; shift += 7)
            {
                Require(shift < 63, "a number is too long");
                value |= (long)((next = Byte()) & 0x7F) << shift;
            }

            Require(value <= max, "a number is out of range");
            return value;
        }

        public byte[] Bytes(int maxLength)
        {
            byte[] bytes = new byte[Number(maxLength)];
            for (int i = 0; i < bytes.Length; i++)
            {
                bytes[i] = Byte();
            }

            return bytes;
        }

        public string Text() => Decode(Bytes(TreeEntry.MaxPathBytes));

        public string Decode(byte[] bytes)
        {
            bool mayBeRaw = version >= PageHeader.VersionWithRawNames;
            Require((mayBeRaw || Utf8.IsValid(bytes)) && !bytes.Contains((byte)0), "a name is not text");
            return NonUtf8Names.FromBytes(bytes);
        }

        private byte Byte()
        {
            Require(position < end, "its list is cut short");
            if (_used == BufferSize)
            {
                index.Read<byte>(position, _buffer);
                _used = 0;
            }

            position++;
            return _buffer[_used++];
        }
    }
}
