using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>The metadata and content hash that a part's index stores for one file or symlink.</summary>
internal sealed record PartFileRecord(
    string Path, EntryKind Kind, long Size, FileTime Modified, int Mode, string Target, ContentHash Hash,
    ulong StableFileId,
    long Changed)
{
    public FileStat Stat => new(Kind, Size, Modified, Mode, Changed) { StableFileId = StableFileId };

    public TreeEntry ToEntry() => new(Path, Stat, Target);

    /// <summary>
    /// The size, modification time and hash, all of which survive a rename or a time-preserving copy.
    /// </summary>
    public (long Size, FileTime Time, ContentHash Hash) Content => (Size, Modified, Hash);

    /// <summary>
    /// Whether the file system's stable file ID proves that an entry is the recorded file, under any name.
    /// </summary>
    public bool IsSameFileAs(TreeEntry? now) => StableFileId != 0 && StableFileId == now?.Stat.StableFileId;

    /// <summary>
    /// Whether an entry has the recorded kind and modification time (for a symlink, the recorded target), and so shows
    /// no sign of an edit. The entry's content may still differ.
    /// </summary>
    public bool HasRecordedTime(TreeEntry now) =>
        Kind == now.Kind && Target == now.Target
            && (Kind == EntryKind.Link || now.Stat.Modified.MatchesRecorded(Modified));
}

/// <summary>
/// One of the parity sets in a parity folder, as described by its index. A large tree is divided among many parts, so
/// that a change to one file rewrites only one parity file.
/// </summary>
/// <param name="Number">
/// The number in the parity file's name. If two live parts list the same file, the one with the lower number is older
/// and takes precedence.
/// </param>
/// <param name="IsHeld">
/// False for a live part. True for a held part: one that is out of date, and is kept only for files that are damaged,
/// inaccessible, or changed in a way that may be damage.
/// </param>
/// <param name="Path">The path of the parity file.</param>
/// <param name="Stat">The metadata of the parity file when it was read.</param>
internal sealed record ParityPart(int Number, bool IsHeld, string Path, FileStat Stat)
{
    /// <summary>The parity set's properties, or null if its index could not be read.</summary>
    public ParitySetInfo? Info { get; private init; }

    /// <summary>The error that prevented reading the index, if any.</summary>
    public Exception? Failure { get; private init; }

    /// <summary>Whether the parity file is destroyed, as opposed to unreadable for now or of a newer format.</summary>
    public bool IsLost => Failure is SetLostException or UnrecognisedFormatException { IsNewer: false };

    /// <summary>
    /// The part's files and symlinks. Folders are omitted: the index has them only as parents of these entries.
    /// </summary>
    public IReadOnlyList<PartFileRecord> Records { get; private init; } = [];

    /// <summary>Returns a copy of this part with its index loaded, or with <see cref="Failure"/> set.</summary>
    public ParityPart Load(Disk disk, CancellationToken cancellationToken)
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
                    : throw new IOException($"'{Path}' is a standalone set, not part of a parity folder."),
                Records =
                    [.. index.Entries.All.Where(entry => entry.Kind != EntryKind.Folder)
                        .Select(entry => new PartFileRecord(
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
