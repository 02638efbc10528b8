namespace FecStream.Files;

/// <summary>Uses change times to tell whether any program can have written to a file since a set recorded it.</summary>
/// <param name="setFile">The parity file. Its modification time is when the files were read for it.</param>
/// <param name="isPart">Whether it is a part. Those record each file's change time, unless FecStream 1.0 wrote them.</param>
/// <param name="lastScrub">For a part, when its files were last confirmed, in case the parity file has lost its own time.</param>
internal sealed class ChangeTimes(FileFacts setFile, bool isPart, DateTimeOffset? lastScrub = null)
{
    // The magic numbers of statfs.
    private const uint Fat = 0x4D44;
    private const uint ExFat = 0x2011BAB0;
    private const uint Tmpfs = 0x01021994;
    private const uint Ramfs = 0x858458F6;
    private const uint Fuse = 0x65735546;

    private long SetTime => setFile.Modified.TotalNanoseconds;

    // We set a parity file's time back when we finish it, which moves its change time. A plain copy has the two equal.
    private bool SetHasLostItsTime => !isPart && setFile.Changed == SetTime;

    /// <summary>Whether a file's change time differs from its record, so that the record no longer vouches for it.</summary>
    public bool HasMoved(FileFacts recorded, FileFacts now)
    {
        long confirmedAt = Math.Min(SetTime, FileTime.From((lastScrub ?? DateTimeOffset.MaxValue).UtcDateTime).TotalNanoseconds);
        return now.Changed != 0 && (recorded.Changed != 0 ? now.Changed != recorded.Changed : now.Changed >= confirmedAt);
    }

    public WriteEvidence Compare(FileFacts recorded, FileFacts now, string fullPath)
    {
        if (HasMoved(recorded, now))
        {
            return WriteEvidence.MayBeWritten;
        }

        bool isAnotherFile = recorded.Birthmark != 0 && now.Birthmark != 0 && recorded.Birthmark != now.Birthmark;
        return SetHasLostItsTime || !IsTrustworthy(now, fullPath) ? WriteEvidence.Unavailable
            : isAnotherFile ? WriteEvidence.MayBeWritten
            : WriteEvidence.NotWritten;
    }

    /// <summary>Whether a file with a new time seems to have been copied along with its parity file, without their times.</summary>
    public bool WasCopiedWithTheSet(FileFacts now) =>
        (now.Changed != 0 && now.Changed < SetTime) || (SetHasLostItsTime && now.Created >= SetTime);

    /// <summary>Whether every write to a file moves its change time, in a way that cannot be put back.</summary>
    public bool IsTrustworthy(FileFacts file, string fullPath) => file.Changed != 0 && Libc.FileSystemType(fullPath) switch
    {
        // FAT has no change time of its own. In memory, a write through a mapping moves no time.
        Fat or ExFat or Tmpfs or Ramfs => false,

        // Many FUSE file systems repeat the modification time. Those that pass on a disk's times show it somewhere.
        Fuse => HasItsOwnChangeTime(file) || (setFile.Device == file.Device && HasItsOwnChangeTime(setFile)),
        _ => true,
    };

    private static bool HasItsOwnChangeTime(FileFacts file) => file.Changed != file.Modified.TotalNanoseconds;
}
