namespace FecStream.Files;

/// <summary>
/// Uses change times (ctime) to decide whether any program can have written to a file since a parity set recorded it.
/// </summary>
/// <remarks>
/// A part (one of the sets in a parity folder) records each file's change time. A standalone set does not, and nor does
/// a part written by FecStream 1.0. For those sets, a file counts as not written if its change time is older than the
/// parity file.
/// </remarks>
/// <param name="tree">The protected folder or file.</param>
/// <param name="setPath">The full path of the parity file.</param>
/// <param name="setFile">
/// The parity file's metadata. Its modification time is when the protected files were read.
/// </param>
/// <param name="isPart">Whether the set is one of the sets in a parity folder.</param>
/// <param name="confirmedBy">
/// For a part: a time by which its files had been read. It is used if the parity file's modification time is later, for
/// example after a copy.
/// </param>
internal sealed class WriteDetector(
    ProtectedTree tree, string setPath, FileStat setFile, bool isPart, DateTimeOffset? confirmedBy = null)
{
    // File system types, as the magic numbers that statfs returns.
    private const uint Fat = 0x4D44;
    private const uint ExFat = 0x2011BAB0;
    private const uint Tmpfs = 0x01021994;
    private const uint Ramfs = 0x858458F6;
    private const uint Fuse = 0x65735546;

    // When the files were read to compute the parity, in nanoseconds since 1970.
    private readonly long _readAt = Math.Min(
        setFile.Modified.TotalNanoseconds,
        FileTime.From((confirmedBy ?? DateTimeOffset.MaxValue).UtcDateTime).TotalNanoseconds);

    public static WriteDetector Of(ProtectedTree tree, ParityPart part, PartNotes? notes) =>
        new(tree, part.Path, part.Stat, isPart: true, notes?.ConfirmedBy(part));

    /// <summary>
    /// Whether a file's change time differs from the recorded one, so that the file may have been written to. If none
    /// was recorded, this is whether the change time is no older than the parity.
    /// </summary>
    public bool HasChangeTimeChanged(FileStat recorded, FileStat now)
    {
        if (now.Changed == 0)
        {
            return false;
        }

        return recorded.Changed != 0 ? now.Changed != recorded.Changed : now.Changed >= _readAt;
    }

    /// <summary>Decides whether a write to the file since it was recorded can be ruled out.</summary>
    public WriteEvidence Compare(FileStat recorded, FileStat now, string fullPath)
    {
        if (HasChangeTimeChanged(recorded, now))
        {
            return WriteEvidence.MayBeWritten;
        }

        // An old change time proves something only if it is reliable, belongs to the file that was recorded, and is
        // compared with the true time at which the parity was computed.
        bool hasStableFileIds = recorded.StableFileId != 0 && now.StableFileId != 0;
        bool isIdentified = recorded.Changed != 0 || hasStableFileIds || IsInOriginalLocation(fullPath);
        bool isReadTimeKnown = isPart || ParityFileTimestamp.IsOriginal(setFile.Modified);
        if (!IsTrustworthy(now, fullPath) || !isIdentified || !isReadTimeKnown)
        {
            return WriteEvidence.Unavailable;
        }

        bool wasReplaced = hasStableFileIds && recorded.StableFileId != now.StableFileId;
        return wasReplaced ? WriteEvidence.MayBeWritten : WriteEvidence.NotWritten;
    }

    /// <summary>Whether a file's new modification time may come from copying it rather than from an edit.</summary>
    /// <remarks>
    /// A file that last changed before the parity file was written cannot have been edited since. A file created after
    /// the parity file may be a copy too. That second test is skipped for a part, which can compare with the intact
    /// files of the other parts instead.
    /// </remarks>
    public bool MayBeACopy(FileStat now)
    {
        long setTime = setFile.Modified.TotalNanoseconds;
        bool isOlderThanSet = now.Changed != 0 && now.Changed < setTime;
        bool wasCreatedAfterSet = !isPart && now.Created >= setTime;
        return isOlderThanSet || wasCreatedAfterSet;
    }

    /// <summary>
    /// Whether every write to the file updates its change time, in a way that no program can reverse.
    /// </summary>
    public bool IsTrustworthy(FileStat file, string fullPath) => file.Changed != 0
        && Libc.FileSystemType(fullPath) switch
        {
            // FAT has no separate change time. On in-memory file systems, a write through a memory mapping updates no
            // timestamp.
            Fat or ExFat or Tmpfs or Ramfs => false,

            // Many FUSE file systems report the modification time as the change time. One that reports real change
            // times is recognised by a file, or the parity file, on which the two times differ.
            Fuse => HasDistinctChangeTime(file) || (setFile.Device == file.Device && HasDistinctChangeTime(setFile)),
            _ => true,
        };

    private static bool HasDistinctChangeTime(FileStat file) => file.Changed != file.Modified.TotalNanoseconds;

    // Rules out that a different file with an old change time now has this path. That can happen only if the set is
    // used on another copy of the tree, or if one of the file's parent folders was replaced. Replacing a folder updates
    // two change times: the folder's and its parent's.
    private bool IsInOriginalLocation(string fullPath)
    {
        bool isSetInside = tree.Contains(setPath);
        if (!isPart && !isSetInside && Path.GetDirectoryName(setPath) != Path.GetDirectoryName(tree.Root))
        {
            return false;
        }

        // The root needs no test if it contains the parity file, which would have been replaced together with it.
        for (string? folder = Path.GetDirectoryName(fullPath); folder is not null && tree.Contains(folder);
            folder = Path.GetDirectoryName(folder))
        {
            bool holdsParityFile = isSetInside && folder == tree.Root;
            if (!holdsParityFile && HasChanged(folder) && HasChanged(Path.GetDirectoryName(folder) ?? folder))
            {
                return false;
            }
        }

        return true;

        bool HasChanged(string folder) => !(FileStat.Of(folder)?.Changed < _readAt);
    }
}
