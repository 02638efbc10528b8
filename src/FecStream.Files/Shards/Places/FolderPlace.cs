using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>A place that is a folder. It is never created, because a missing folder may be an unmounted disk.</summary>
internal sealed class FolderPlace(string folder, Disk disk) : ShardPlace(folder)
{
    private readonly string _folder = Path.TrimEndingDirectorySeparator(FileSystem.FullPath(folder));

    public override bool IsRemote => false;

    public override List<PlaceFile> List(Predicate<string> isWanted)
    {
        if (!FileSystem.IsFolder(_folder))
        {
            // FileStat throws the true cause if there is one, such as a lack of permission.
            bool isFile = FileStat.Of(_folder)?.Kind == EntryKind.File;
            throw new IOException(isFile ? "it is a file, not a folder" : "there is no such folder");
        }

        FileStat? stat = OperatingSystem.IsLinux() ? FileStat.OfTarget(_folder) : null;
        Identity = stat is null ? _folder : $"folder {stat.Value.Identity}";
        FailureDomain = OperatingSystem.IsWindows() ? Path.GetPathRoot(_folder)
            : stat is null ? null
            : $"device {stat.Value.Device}";
        List<PlaceFile> files = [];
        foreach (string name in FileSystem.NamesIn(_folder).FindAll(isWanted))
        {
            if (FileStat.Of(Target(name)) is { Kind: EntryKind.File } file)
            {
                files.Add(new PlaceFile(name, file.Size));
            }
        }

        return files;
    }

    public override IPlaceReader OpenRead(PlaceFile file, ReadFrom from) =>
        new Reader(Disk.Open(Target(file.Name), FileAccess.Read), new DiskReader(disk, from));

    public override IPlaceWriter Create(string stagedName, string finalName)
    {
        // The temporary name does not depend on the staged name, so a killed run's file is reused and not left behind.
        PendingFile file = new(PathForNew(finalName + ".new"), disk);
        return new Writer(file, PathOf(stagedName), PathOf(finalName));
    }

    public override void Rename(string from, string to)
    {
        disk.Move(PathOf(from), PathOf(to), overwrite: true);
        disk.FlushFolder(_folder);
    }

    public override void Delete(string file) => disk.Delete(PathOf(file));

    // A pending file is locked for as long as it is open, and is deleted if it is never committed.
    public override IDisposable Lock(string finalName) => new PendingFile(PathForNew(finalName), disk);

    private string PathOf(string file) => Path.Join(_folder, file);

    // On Windows, "x:y.shard" would be a hidden stream of the file x, which no listing finds.
    private string PathForNew(string file) => ProtectedTree.IsValidOnThisSystem(file)
        ? PathOf(file)
        : throw new IOException($"this system does not allow the file name '{file}'");

    private string Target(string file) =>
        FileStat.Of(PathOf(file))?.Kind == EntryKind.Link ? FileSystem.FollowSymlinks(PathOf(file)) : PathOf(file);

    private sealed class Reader(SafeFileHandle file, DiskReader reader) : IPlaceReader
    {
        public void Read(Span<byte> buffer, long offset, bool willContinue) =>
            reader.ReadZeroFilled(file, buffer, offset);

        public void Dispose() => file.Dispose();
    }

    private sealed class Writer(PendingFile file, string stagedPath, string finalPath) : IPlaceWriter
    {
        private const int WriteBackSize = 8 << 20;

        private long _length;
        private long _writtenBack;

        public void Write(ReadOnlySpan<byte> bytes)
        {
            if (_length == 0)
            {
                file.Truncate(0);
            }

            file.Write(bytes, _length);
            _length += bytes.Length;
            if (_length - _writtenBack >= WriteBackSize)
            {
                file.StartWriteBack(_writtenBack, _length - _writtenBack);
                _writtenBack = _length;
            }
        }

        // Shards are not encrypted, so a new one is as private as the most private data could need.
        public void Finish()
        {
            int mode = FileStat.Of(finalPath) is { Kind: EntryKind.File } old ? old.Mode : Disk.OwnerReadsAndWrites;
            file.Commit(mode, old: null, owner: finalPath, stagedPath);
            file.Dispose();
        }

        public void Dispose() => file.Dispose();
    }
}
