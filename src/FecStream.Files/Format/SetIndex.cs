using System.IO.Hashing;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>The index of a set: the checksums of the cells, the hashes of the files, and the list of entries.</summary>
/// <remarks>
/// Checksums and hashes are stored as they lie in memory, which is right on every processor that .NET runs on.
/// </remarks>
internal sealed class SetIndex(SetLayout layout, Scratch bytes, SetPreface preface, EntryTable entries) : IDisposable
{
    private const int HashSize = ContentHash.Size;
    private const int OthersRead = (int)(UnixFileMode.GroupRead | UnixFileMode.OtherRead);

    public SetLayout Layout => layout;

    public Scratch Bytes => bytes;

    public SetPreface Preface => preface;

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

    /// <summary>Parity gives away content, so others may read it only if they may read everything in it.</summary>
    public int Permissions => Disk.OwnerReadsAndWrites | entries.All
        .Where(entry => entry.Kind != EntryKind.Link)
        .Aggregate(OthersRead & (preface.IsFolder ? preface.Mode : ~0), (mode, entry) => mode & entry.Stat.Mode);

    /// <summary>An index with its list, in which the checksums and hashes are still to be filled in.</summary>
    public static SetIndex Create(SetPreface preface, EntryTable entries, string? scratchFolder)
    {
        long listBytes = EntryList.Write(preface, entries).Sum(part => (long)part.Length);
        SetLayout layout = SetLayout.Plan(entries.End, entries.Count, listBytes, preface.Redundancy);
        if (entries.HasRawNames || preface.Exclude.Append(preface.Name).Any(RawNames.IsRaw))
        {
            layout = layout with { Version = PageHeader.VersionWithRawNames };
        }

        SetIndex index = new(layout, new Scratch(scratchFolder), preface, entries);
        long position = layout.ListAt;
        foreach (byte[] part in EntryList.Write(preface, entries))
        {
            index.Bytes.Write<byte>(position, part);
            position += part.Length;
        }

        return index;
    }

    /// <summary>The hash of an index and of the layout that it goes with.</summary>
    public static Digest DigestOf(Scratch bytes, SetLayout layout)
    {
        XxHash128 hash = new();
        byte[] buffer = new byte[64 * 1024];
        for (long position = 0; position < layout.IndexBytes; position += buffer.Length)
        {
            bytes.Read<byte>(position, buffer);
            hash.Append(buffer.AsSpan(0, (int)Math.Min(buffer.Length, layout.IndexBytes - position)));
        }

        new PageHeader(new SetLabel(default, layout), 0, 0).Write(buffer);
        hash.Append(buffer.AsSpan(PageHeader.LayoutAt..PageHeader.PageAt));
        return Digest.Read(hash.GetCurrentHash());
    }

    public CellSums SumsOf(long cell) => bytes.Get<CellSums>(cell);

    public CellSums[] SumsOf(long firstCell, int count)
    {
        CellSums[] sums = new CellSums[count];
        bytes.Read<CellSums>(firstCell * CellSums.Size, sums);
        return sums;
    }

    public void SetSums(long firstCell, params ReadOnlySpan<CellSums> sums) =>
        bytes.Write(firstCell * CellSums.Size, sums);

    public ContentHash HashOf(Entry entry)
    {
        ContentHash hash = default;
        bytes.Read(layout.HashesAt + ((long)entry.Number * HashSize), new Span<ContentHash>(ref hash));
        return hash;
    }

    public void SetHash(Entry entry, ContentHash hash) =>
        bytes.Write(layout.HashesAt + ((long)entry.Number * HashSize), new ReadOnlySpan<ContentHash>(ref hash));

    public void Dispose()
    {
        bytes.Dispose();
        entries.Dispose();
    }
}
