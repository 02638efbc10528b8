using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>
/// Safely replaces a damaged container file with a repaired copy. The caller writes the copy to <see cref="Stream"/>
/// and then commits. Disposing without a commit leaves the original file untouched.
/// </summary>
/// <remarks>
/// The copy gets the owner, permissions and modification time of the original. The replacement is refused if another
/// program changed the original in the meantime. An original that holds more than the container is kept as a backup.
/// </remarks>
/// <param name="original">The open container file that the copy is made from. A commit closes it.</param>
internal sealed class ContainerReplacement(SourceFile original) : IDisposable
{
    private const string BackupSuffix = ".damaged";

    private readonly PendingFile _copy = PendingFile.CreateForStreaming(original.Path!, original.Mode);

    /// <summary>The stream to write the repaired container to.</summary>
    public Stream Stream => _copy.Stream;

    /// <summary>
    /// Whether a file's copy in the page cache may replace the file, when the copy on disk is beyond repair. A file
    /// that holds more than the container is not replaced this way, because the other bytes would be dropped.
    /// </summary>
    /// <param name="cached">The result of verifying the file through the page cache.</param>
    public static bool CanRestoreFromCache(DecodeReport cached) =>
        cached.Status != ContainerStatus.Unrepairable && !HasOtherContent(cached);

    /// <summary>Throws if a container file was modified, or replaced by another file, since it was opened.</summary>
    public static void ThrowIfChanged(SourceFile file)
    {
        if (file.HasChanged || file.Stat?.IsSameFileAs(FileStat.OfTarget(file.Path!)) == false)
        {
            throw new IOException($"{file.Name} changed during the repair, so it was left as it is.");
        }
    }

    /// <summary>Replaces the original file with the repaired copy.</summary>
    /// <param name="report">The report of the repair that wrote the copy.</param>
    /// <returns>The path under which the original file was kept; null if it held nothing but the container.</returns>
    public string? Commit(DecodeReport report)
    {
        ThrowIfChanged(original);
        string? backupPath = HasOtherContent(report)
            ? InternalFileNames.UnusedName(FileSystem.FollowSymlinks(original.Path!) + BackupSuffix)
            : null;
        Replace(backupPath);
        return backupPath;
    }

    /// <summary>Replaces the original file with a copy that was read from the page cache.</summary>
    /// <param name="onDisk">The same file, as opened earlier to read from the disk. This method closes it.</param>
    public void CommitFromCache(SourceFile onDisk)
    {
        ThrowIfChanged(onDisk);
        onDisk.Dispose();
        Replace(backupPath: null);
    }

    public void Dispose() => _copy.Dispose();

    // Bytes that are not part of the container may be valuable: the rest of an enclosing archive, or another container.
    private static bool HasOtherContent(DecodeReport report) => report.OutsideBytes + report.StrayContainers > 0;

    private void Replace(string? backupPath) => FileErrors.Guard("write", original.Name, () =>
    {
        _copy.CopyMetadataFrom(original);

        // Windows cannot replace a file that is open.
        original.Dispose();
        _copy.CommitStream(overwrite: true, backupPath);
    });
}
