namespace FecStream.Files;

/// <summary>
/// Prepares recently written files for reading, so that any later write is certain to update their change time.
/// </summary>
/// <remarks>
/// Two kinds of write leave the change time as it is: a write through a memory mapping to a page that is already dirty,
/// and a write in the same tick of the file system's clock as the previous one. So the files are flushed, and then the
/// next tick is awaited.
/// </remarks>
internal static class RecentWriteFlusher
{
    // For more files than this, one flush of their file system is quicker than a flush of each.
    private const int MaxSingleFlushes = 256;

    // A file that last changed longer ago than this is assumed to have no dirty pages.
    private const long DirtyFor = 3600 * FileTime.NanosecondsPerSecond;

    // Upper bounds on a clock tick in nanoseconds, for file systems with and without fractions of a second.
    private const long FineTick = 13_000_000;
    private const long CoarseTick = FileTime.NanosecondsPerSecond + FineTick;

    public static void FlushAndAwaitClockTick(OperationContext operation, ProtectedTree tree, EntryTable entries)
    {
        if (!OperatingSystem.IsLinux())
        {
            return;
        }

        long now = FileTime.Now.TotalNanoseconds, nextTick = 0;
        List<TreeEntry> recent = [];
        Dictionary<uint, TreeEntry> oneOfEachDevice = [];
        foreach (TreeEntry file in entries.All.Where(entry =>
            entry.Kind == EntryKind.File && entry.Stat.Changed > now - DirtyFor))
        {
            long tick = file.Stat.Changed % FileTime.NanosecondsPerSecond == 0 ? CoarseTick : FineTick;
            nextTick = Math.Max(nextTick, Math.Min(now, file.Stat.Changed) + tick);
            oneOfEachDevice.TryAdd(file.Stat.Device, file);
            recent.AddRange(recent.Count <= MaxSingleFlushes ? [file] : []);
        }

        bool areMany = recent.Count > MaxSingleFlushes;
        foreach (TreeEntry file in areMany ? [.. oneOfEachDevice.Values] : recent)
        {
            operation.Token.ThrowIfCancellationRequested();
            operation.Disk.WriteBack(tree.PathOf(file.Path), wholeFileSystem: areMany);
        }

        long wait = Math.Clamp(nextTick - FileTime.Now.TotalNanoseconds, 0, CoarseTick);
        operation.Token.WaitHandle.WaitOne(TimeSpan.FromMicroseconds(wait / 1000));
    }
}
