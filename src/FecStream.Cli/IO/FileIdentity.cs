namespace FecStream.Cli;

internal enum FileKind
{
    Regular,

    /// <summary>A disk or partition: it holds data, but cannot be replaced by renaming.</summary>
    Disk,

    /// <summary>A pipe, socket, terminal or the like, which holds nothing that writing could destroy.</summary>
    Channel,
}

/// <summary>Which file a name stands for. Two names of one file have equal identities.</summary>
/// <remarks>On Linux this is the device and the inode. Elsewhere it is the path with its last link followed.</remarks>
internal sealed record FileIdentity(FileKind Kind, string Key, (uint User, uint Group)? Owner)
{
    /// <summary>Null if nothing has that name.</summary>
    public static FileIdentity? Of(string path)
    {
        if (Ask(Libc.CurrentDirectory, path, 0) is FileIdentity identity)
        {
            return identity;
        }

        string full = Path.GetFullPath(path);
        if (full is "/dev/null" or "/dev/stdout" or "/dev/stderr"
            || full.Equals(@"\\.\NUL", StringComparison.OrdinalIgnoreCase))
        {
            return new FileIdentity(FileKind.Channel, full, null);
        }

        FileKind kind = full.StartsWith("/dev/", StringComparison.Ordinal)
            || full.StartsWith(@"\\.\", StringComparison.Ordinal)
            ? FileKind.Disk
            : FileKind.Regular;
        return File.Exists(FollowLinks(full)) || (kind == FileKind.Disk && OperatingSystem.IsWindows())
            ? new FileIdentity(kind, FollowLinks(full).ToUpperInvariant(), null)
            : null;
    }

    /// <summary>Null if the system cannot tell.</summary>
    public static FileIdentity? OfDescriptor(int descriptor) => Ask(descriptor, "", Libc.EmptyPath);

    public static string FollowLinks(string path)
    {
        FileInfo file = new(path);
        return file.LinkTarget is null
            ? file.FullName
            : Libc.RealPath(path) ?? file.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
    }

    public bool IsSameFileAs(FileIdentity? other) => Kind != FileKind.Channel && Key == other?.Key;

    private static FileIdentity? Ask(int directory, string path, int flags)
    {
        if (!OperatingSystem.IsLinux()
            || Libc.Status(directory, path, flags, Libc.BasicStatus, out Libc.FileStatus status) != 0)
        {
            return null;
        }

        FileKind kind = status.Type switch
        {
            Libc.NodeType.File or Libc.NodeType.Folder => FileKind.Regular,
            Libc.NodeType.Disk => FileKind.Disk,
            _ => FileKind.Channel,
        };
        return new FileIdentity(kind, $"{status.Device}:{status.Inode}", (status.User, status.Group));
    }
}
