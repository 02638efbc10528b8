using System.IO.Hashing;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>The index of a set: the checksums of the cells, the hashes of the files, and the list of entries.</summary>
/// <remarks>
/// Checksums and hashes are stored in their in-memory byte order. That is little-endian, as the format requires, on the
/// processors that FecStream supports.
/// </remarks>
internal sealed class SetIndex(SetLayout layout, ScratchStorage bytes, StoredSetSettings preface, EntryTable entries)
    : IDisposable
{
    private const int HashSize = ContentHash.Size;
    private const int OthersRead = (int)(UnixFileMode.GroupRead | UnixFileMode.OtherRead);

    public SetLayout Layout => layout;

    public ScratchStorage Bytes => bytes;

    public StoredSetSettings Preface => preface;

    public EntryTable Entries => entries;

    public ParitySetInfo Info => new()
    {
        FormatVersion = layout.Version,
        Name = preface.Name,
        IsFolder = preface.IsFolder,
        FileCount = entries.CountOf(EntryKind.File),
        FolderCount = entries.CountOf(EntryKind.Folder),
        LinkCount = entries.CountOf(EntryKind.Link),
        DataBytes = entries.DataBytes,
        StoredBytes = layout.StoredBytes,
        Redundancy = preface.Redundancy,
        Exclude = preface.Exclude,
        DataRows = layout.DataRows,
        ParityRows = layout.ParityRows,
        LongestBurst =
            layout.ParityRows >= layout.DataRows ? entries.DataBytes : ((layout.ParityCells - 1) * Cell.Size) + 1,
    };

    /// <summary>
    /// The Unix permissions for the parity file. Parity reveals file content, so the group and other users may read it
    /// only if they may read every protected file and folder.
    /// </summary>
    public int Permissions => Disk.OwnerReadsAndWrites | entries.All
        .Where(entry => entry.Kind != EntryKind.Link)
        .Aggregate(OthersRead & (preface.IsFolder ? preface.Mode : ~0), (mode, entry) => mode & entry.Stat.Mode);

    /// <summary>
    /// Creates an index that holds the list of entries. The caller fills in the checksums and hashes.
    /// </summary>
    public static SetIndex Create(StoredSetSettings preface, EntryTable entries, string? scratchFolder)
    {
        long listBytes = EntryListCodec.Write(preface, entries).Sum(buffer => (long)buffer.Length);
        SetLayout layout = SetLayout.Plan(entries.End, entries.Count, listBytes, preface.Redundancy);
        if (entries.HasRawNames || preface.Exclude.Append(preface.Name).Any(NonUtf8Names.IsRaw))
        {
            layout = layout with { Version = PageHeader.VersionWithRawNames };
        }

        SetIndex index = new(layout, new ScratchStorage(scratchFolder), preface, entries);
        long position = layout.ListAt;
        foreach (byte[] buffer in EntryListCodec.Write(preface, entries))
        {
            index.Bytes.Write<byte>(position, buffer);
            position += buffer.Length;
        }

        return index;
    }

    /// <summary>Computes the digest that identifies a set: the hash of its index and its layout.</summary>
    public static Digest DigestOf(ScratchStorage bytes, SetLayout layout)
    {
        XxHash128 hash = new();
        byte[] buffer = new byte[64 * 1024];
        for (long position = 0; position < layout.IndexBytes; position += buffer.Length)
        {
            bytes.Read<byte>(position, buffer);
            hash.Append(buffer.AsSpan(0, (int)Math.Min(buffer.Length, layout.IndexBytes - position)));
        }

        new PageHeader(new SetIdentity(default, layout), 0, 0).Write(buffer);
        hash.Append(buffer.AsSpan(PageHeader.LayoutAt..PageHeader.PageAt));
        return Digest.Read(hash.GetCurrentHash());
    }

    public CellChecksums SumsOf(long cell) => bytes.Get<CellChecksums>(cell);

    public CellChecksums[] SumsOf(long firstCell, int count)
    {
        CellChecksums[] sums = new CellChecksums[count];
        bytes.Read<CellChecksums>(firstCell * CellChecksums.Size, sums);
        return sums;
    }

    public void SetSums(long firstCell, params ReadOnlySpan<CellChecksums> sums) =>
        bytes.Write(firstCell * CellChecksums.Size, sums);

    public ContentHash HashOf(TreeEntry entry)
    {
        ContentHash hash = default;
        bytes.Read(layout.HashesAt + ((long)entry.Number * HashSize), new Span<ContentHash>(ref hash));
        return hash;
    }

    public void SetHash(TreeEntry entry, ContentHash hash) =>
        bytes.Write(layout.HashesAt + ((long)entry.Number * HashSize), new ReadOnlySpan<ContentHash>(ref hash));

    public void Dispose()
    {
        bytes.Dispose();
        entries.Dispose();
    }
}
