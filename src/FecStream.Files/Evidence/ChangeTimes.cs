namespace FecStream.Files;

/// <summary>Uses change times to tell whether any program can have written to a file since a set recorded it.</summary>
/// <remarks>
/// A part records each file's change time. A set of its own does not, nor does a part from FecStream 1.0. For those, a
/// file whose change time is older than the parity file was not written since.
/// </remarks>
/// <param name="tree">The protected folder or file.</param>
/// <param name="setPath">The full path of the parity file.</param>
/// <param name="setFile">Its status. Its modification time is when the files were read for it.</param>
/// <param name="isPart">Whether it is a part.</param>
/// <param name="confirmedBy">For a part: a time by which its files had been read, in case it has lost its own.</param>
internal sealed class ChangeTimes(
    Tree tree, string setPath, FileStat setFile, bool isPart, DateTimeOffset? confirmedBy = null)
{
    // The magic numbers of statfs.
    private const uint Fat = 0x4D44;
    private const uint ExFat = 0x2011BAB0;
    private const uint Tmpfs = 0x01021994;
    private const uint Ramfs = 0x858458F6;
    private const uint Fuse = 0x65735546;

    private readonly long _readAt = Math.Min(
        setFile.Modified.TotalNanoseconds,
        FileTime.From((confirmedBy ?? DateTimeOffset.MaxValue).UtcDateTime).TotalNanoseconds);

    public static ChangeTimes Of(Tree tree, Part part, PartNotes? notes) =>
        new(tree, part.Path, part.Stat, isPart: true, notes?.ConfirmedBy(part));

    /// <summary>
    /// Whether a file's change time differs from its record, so that the record no longer vouches for it.
    /// </summary>
    public bool HasMoved(FileStat recorded, FileStat now) =>
        now.Changed != 0 && (recorded.Changed != 0 ? now.Changed != recorded.Changed : now.Changed >= _readAt);

    public WriteEvidence Compare(FileStat recorded, FileStat now, string fullPath)
    {
        if (HasMoved(recorded, now))
        {
            return WriteEvidence.MayBeWritten;
        }

        bool hasStableFileIds = recorded.StableFileId != 0 && now.StableFileId != 0;
        bool isIdentified = recorded.Changed != 0 || hasStableFileIds || IsInItsOldPlace(fullPath);
        bool setHasItsTime = isPart || SetTime.IsOriginal(setFile.Modified);
        return !(IsTrustworthy(now, fullPath) && isIdentified && setHasItsTime) ? WriteEvidence.Unavailable
            : hasStableFileIds && recorded.StableFileId != now.StableFileId ? WriteEvidence.MayBeWritten
            : WriteEvidence.NotWritten;
    }

    /// <summary>Whether a file with a new time may be a copy that has lost its old one.</summary>
    /// <remarks>
    /// An edit cannot be older than the set. A part can ask other parts about a new file, so it doubts less.
    /// </remarks>
    public bool MayBeACopy(FileStat now)
    {
        long setTime = setFile.Modified.TotalNanoseconds;
        return (now.Changed != 0 && now.Changed < setTime) || (!isPart && now.Created >= setTime);
    }

    /// <summary>Whether every write to a file moves its change time, in a way that cannot be put back.</summary>
    public bool IsTrustworthy(FileStat file, string fullPath) => file.Changed != 0
        && Libc.FileSystemType(fullPath) switch
        {
            // FAT has no change time of its own. In memory, a write through a mapping moves no time.
            Fat or ExFat or Tmpfs or Ramfs => false,

            // Many FUSE file systems repeat the modification time. Those that pass on a disk's times show it somewhere.
            Fuse => HasItsOwnChangeTime(file) || (setFile.Device == file.Device && HasItsOwnChangeTime(setFile)),
            _ => true,
        };

    private static bool HasItsOwnChangeTime(FileStat file) => file.Changed != file.Modified.TotalNanoseconds;

    // Another file with an old change time can stand in a file's place only if the set is used on another copy of the
    // tree, or if a folder on the way was replaced. That moves two change times: the folder's, and that of the one
    // above it.
    private bool IsInItsOldPlace(string fullPath)
    {
        bool isSetInside = tree.Contains(setPath);
        if (!isPart && !isSetInside && Path.GetDirectoryName(setPath) != Path.GetDirectoryName(tree.Root))
        {
            return false;
        }

        // A folder that holds the parity file would have taken it along.
        for (string? folder = Path.GetDirectoryName(fullPath); folder is not null && tree.Contains(folder);
            folder = Path.GetDirectoryName(folder))
        {
            if (!(isSetInside && folder == tree.Root) && HasChanged(folder)
                && HasChanged(Path.GetDirectoryName(folder) ?? folder))
            {
                return false;
            }
        }

        return true;

        bool HasChanged(string folder) => !(FileStat.Of(folder)?.Changed < _readAt);
    }
}
