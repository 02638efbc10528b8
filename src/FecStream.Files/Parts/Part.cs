namespace FecStream.Files;

/// <summary>What a part says of a file or link.</summary>
internal sealed record PartRecord(
    string Path, EntryKind Kind, long Size, FileTime Modified, int Mode, string Target, ContentHash Hash,
    ulong StableFileId,
    long Changed)
{
    public FileStat Stat => new(Kind, Size, Modified, Mode, Changed) { StableFileId = StableFileId };

    public Entry ToEntry() => new(Path, Stat, Target);

    /// <summary>What a file keeps when it is renamed or copied with its time.</summary>
    public (long Size, FileTime Time, ContentHash Hash) Content => (Size, Modified, Hash);

    /// <summary>Whether the system vouches that an entry is this very file, whatever its name.</summary>
    public bool IsSameFileAs(Entry? now) => StableFileId != 0 && StableFileId == now?.Stat.StableFileId;

    /// <summary>Whether an entry shows no sign of an edit. Its content may differ all the same.</summary>
    public bool HasTimeOf(Entry now) =>
        Kind == now.Kind && Target == now.Target && (Kind == EntryKind.Link || now.Stat.Modified.StandsFor(Modified));
}

/// <summary>One of the sets into which a tree is divided, as its index describes it.</summary>
/// <param name="Number">
/// Its name. Of two parts that list a file, the one with the lower number is older, and counts.
/// </param>
/// <param name="IsHeld">
/// Whether it is out of date, and kept only for files that are damaged, out of reach, or changed in a way that may be
/// damage.
/// </param>
/// <param name="Path">Its parity file.</param>
/// <param name="Stat">What that file was like when it was read.</param>
internal sealed record Part(int Number, bool IsHeld, string Path, FileStat Stat)
{
    /// <summary>Null if it could not be read.</summary>
    public ParitySetInfo? Info { get; private init; }

    /// <summary>Why it could not.</summary>
    public Exception? Failure { get; private init; }

    /// <summary>Its files and links. Folders are in it only as the way to them.</summary>
    public IReadOnlyList<PartRecord> Records { get; private init; } = [];

    /// <summary>Reads the index.</summary>
    public Part Load(Disk disk, CancellationToken cancellationToken)
    {
        try
        {
            using ParityFile parity =
                ParityFile.Open(Path, exclusive: false, new DiskReader(disk, ReadFrom.Cache), null, cancellationToken);
            SetIndex index = parity.Index;
            return this with
            {
                Info = index.Preface.IsPart
                    ? index.Info
                    : throw new IOException($"'{Path}' is a set of its own, and no part."),
                Records =
                    [.. index.Entries.All.Where(entry => entry.Kind != EntryKind.Folder).Select(entry => new PartRecord(
                        entry.Path, entry.Kind, entry.Size, entry.Stat.Modified, entry.Stat.Mode, entry.Target,
                        index.HashOf(entry), entry.Stat.StableFileId, entry.Stat.Changed))],
            };
        }
        catch (Exception failure) when (FileErrors.IsFileError(failure))
        {
            return this with { Failure = failure };
        }
    }
}
