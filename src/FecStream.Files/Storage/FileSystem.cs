using System.IO.Enumeration;
using System.Runtime.InteropServices;
using System.Runtime.InteropServices.Marshalling;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// The operations of <see cref="File"/> and <see cref="Directory"/>, for names that may not be UTF-8.
/// </summary>
/// <remarks>
/// .NET replaces bytes that are not UTF-8 with U+FFFD, and would then access a different file. So a path that contains
/// such bytes is passed to the C library instead.
/// </remarks>
internal static unsafe partial class FileSystem
{
    private const char Replacement = '\uFFFD';

    private static readonly EnumerationOptions Everything = new() { AttributesToSkip = 0, IgnoreInaccessible = false };

    /// <summary>Whether a path is a folder or a symlink to a folder.</summary>
    public static bool IsFolder(string path) =>
        NeedsLibc(path) ? TypeOf(path) == Libc.NodeType.Folder : Directory.Exists(path);

    /// <summary>Whether a path exists, and is neither a folder nor a symlink to a folder.</summary>
    public static bool IsFile(string path) => NeedsLibc(path) ? Exists(path) && !IsFolder(path) : File.Exists(path);

    public static bool Exists(string path) =>
        NeedsLibc(path) ? TypeOf(path, Libc.DoNotFollow) is not null : Path.Exists(path);

    public static string FullPath(string path)
    {
        string full = Path.GetFullPath(path);
        return full.Contains(Replacement) && Libc.RealPath(".") is string current
            ? Path.GetFullPath(path, current)
            : full;
    }

    /// <summary>Returns the full path of a symlink's final target, or of the path itself if it is no symlink.</summary>
    public static string FollowSymlinks(string path)
    {
        FileInfo file = new(path);
        return file.LinkTarget is null
            ? file.FullName
            : Libc.RealPath(path) ?? file.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
    }

    /// <summary>Lists the names in a folder, in no particular order.</summary>
    public static List<string> NamesIn(string folder) => NamesIn(folder, maySkipFiles: false);

    /// <summary>
    /// Lists the subfolders of a folder, without reading each entry's metadata. The list may have other names too.
    /// </summary>
    public static List<string> PossibleFoldersIn(string folder) => NamesIn(folder, maySkipFiles: true);

    public static string SymlinkTarget(string link)
    {
        if (!OperatingSystem.IsLinux())
        {
            return new FileInfo(link).LinkTarget ?? "";
        }

        Span<byte> target = stackalloc byte[Libc.MaxPath];
        nint length = ReadLink(link, target, target.Length);
        return length >= 0 ? NonUtf8Names.FromBytes(target[..(int)length]) : throw Libc.LastError();
    }

    public static SafeFileHandle Open(
        string path, FileMode mode, FileAccess access, FileShare share, FileOptions options)
    {
        using DiskCalls.Scope call = DiskCalls.Enter();
        if (NeedsLibc(path))
        {
            return OpenRaw(path, mode, access, share);
        }

        FileStreamOptions how =
            new() { Mode = mode, Access = access, Share = share, Options = options, BufferSize = 0 };
        if (!OperatingSystem.IsWindows() && mode != FileMode.Open)
        {
            how.UnixCreateMode = (UnixFileMode)Disk.OwnerReadsAndWrites;
        }

        // Only FileStream can create a file with given permissions. The stream owns nothing but the handle, so it need
        // not be disposed.
        return new FileStream(path, how).SafeFileHandle;
    }

    public static void MoveFile(string from, string to, bool overwrite)
    {
        if (NeedsLibc(from) || NeedsLibc(to))
        {
            Check(overwrite || !Exists(to) ? Rename(from, to) : throw new IOException("something else has its name"));
        }
        else
        {
            File.Move(from, to, overwrite);
        }
    }

    /// <summary>Renames a file, a folder or a symlink. Fails if the new name exists.</summary>
    public static void MoveAnything(string from, string to)
    {
        if (NeedsLibc(from) || NeedsLibc(to))
        {
            MoveFile(from, to, overwrite: false);
        }
        else
        {
            Directory.Move(from, to);
        }
    }

    /// <summary>Deletes a file or symlink, if it exists.</summary>
    public static void Delete(string path)
    {
        if (!NeedsLibc(path))
        {
            File.Delete(path);
        }
        else if (Exists(path))
        {
            Check(Unlink(path));
        }
    }

    public static void DeleteEmptyFolder(string path)
    {
        if (NeedsLibc(path))
        {
            Check(RemoveFolder(path));
        }
        else
        {
            Directory.Delete(path);
        }
    }

    /// <summary>Creates a folder and any missing parent folders.</summary>
    public static void CreateFolder(string path)
    {
        if (!NeedsLibc(path))
        {
            Directory.CreateDirectory(path);
        }
        else if (!IsFolder(path))
        {
            CreateFolder(Path.GetDirectoryName(path)!);
            Check(MakeFolder(path, 0b111_111_111));
        }
    }

    public static void CreateSymlink(string path, string target)
    {
        if (NeedsLibc(path) || NeedsLibc(target))
        {
            Check(MakeLink(target, path));
            return;
        }

        // Only Windows distinguishes symlinks to folders from symlinks to files.
        bool isToAFolder = Directory.Exists(Path.Combine(Path.GetDirectoryName(path)!, target));
        _ = isToAFolder ? Directory.CreateSymbolicLink(path, target) : File.CreateSymbolicLink(path, target);
    }

    /// <exception cref="UnauthorizedAccessException">
    /// The file belongs to another user, or the file system does not support permissions.
    /// </exception>
    public static void SetMode(string path, UnixFileMode mode)
    {
        if (NeedsLibc(path))
        {
            Check(ChangeMode(path, (uint)mode));
        }
        else if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(path, mode);
        }
        else if (File.Exists(path))
        {
            new FileInfo(path).IsReadOnly = !mode.HasFlag(UnixFileMode.UserWrite);
        }
    }

    private static bool NeedsLibc(string path) => OperatingSystem.IsLinux() && NonUtf8Names.IsRaw(path);

    private static Libc.NodeType? TypeOf(string path, int flags = 0) =>
        Libc.Status(Libc.CurrentDirectory, path, flags, Libc.BasicStatus, out Libc.FileStatus status) == 0
            ? status.Type
            : null;

    private static List<string> NamesIn(string folder, bool maySkipFiles)
    {
        using DiskCalls.Scope call = DiskCalls.Enter();
        if (NeedsLibc(folder))
        {
            return RawNamesIn(folder);
        }

        List<string> names = [.. new FileSystemEnumerable<string>(folder, NameOf, Everything)
        {
            ShouldIncludePredicate = (ref entry) =>
            {
                DiskCalls.ReportProgress();
                return !maySkipFiles || entry.IsDirectory;
            },
        }];
        return OperatingSystem.IsLinux() && names.Exists(name => name.Contains(Replacement))
            ? RawNamesIn(folder)
            : names;

        static string NameOf(ref FileSystemEntry entry) => entry.FileName.ToString();
    }

    private static List<string> RawNamesIn(string folder)
    {
        // The offset of d_name in struct dirent64.
        const int NameOffset = 19;
        nint stream = OpenFolder(folder) is not 0 and nint opened ? opened : throw Libc.LastError();
        try
        {
            List<string> names = [];
            for (byte* entry;
                (entry = Environment.Is64BitProcess ? ReadFolder(stream) : ReadFolder64(stream)) is not null;)
            {
                DiskCalls.ReportProgress();
                names.Add(
                    NonUtf8Names.FromBytes(MemoryMarshal.CreateReadOnlySpanFromNullTerminated(entry + NameOffset)));
            }

            return Marshal.GetLastPInvokeError() == 0
                ? names.FindAll(name => name is not ("." or ".."))
                : throw Libc.LastError();
        }
        finally
        {
            _ = CloseFolder(stream);
        }
    }

    // Opens a file through the C library, and takes the advisory lock that .NET would take for the same FileShare.
    private static SafeFileHandle OpenRaw(string path, FileMode mode, FileAccess access, FileShare share)
    {
        const int Create = 0x40, MustBeNew = 0x80, SharedLock = 1, ExclusiveLock = 2, DoNotWait = 4;
        int flags = (access == FileAccess.Read ? 0 : Libc.ReadAndWrite) | Libc.CloseOnExec
            | (mode == FileMode.Open ? 0 : Create) | (mode == FileMode.CreateNew ? MustBeNew : 0);
        SafeFileHandle file = Libc.OpenHandle(path, flags, Disk.OwnerReadsAndWrites);
        bool isLockedByAnother = Lock(file, (share == FileShare.None ? ExclusiveLock : SharedLock) | DoNotWait) != 0
            && Marshal.GetLastPInvokeError() == Libc.WouldBlock;
        if (isLockedByAnother)
        {
            file.Dispose();
            throw new IOException("it is locked", Libc.WouldBlock);
        }

        return file;
    }

    private static void Check(int result)
    {
        const int NotPermitted = 1, AccessDenied = 13;
        if (result != 0)
        {
            throw Marshal.GetLastPInvokeError() is NotPermitted or AccessDenied
                ? new UnauthorizedAccessException()
                : Libc.LastError();
        }
    }

    [LibraryImport("libc", EntryPoint = "opendir", SetLastError = true)]
    private static partial nint OpenFolder([MarshalUsing(typeof(NonUtf8Names.Marshaller))] string path);

    [LibraryImport("libc", EntryPoint = "readdir", SetLastError = true)]
    private static partial byte* ReadFolder(nint stream);

    [LibraryImport("libc", EntryPoint = "readdir64", SetLastError = true)]
    private static partial byte* ReadFolder64(nint stream);

    [LibraryImport("libc", EntryPoint = "closedir")]
    private static partial int CloseFolder(nint stream);

    [LibraryImport("libc", EntryPoint = "flock", SetLastError = true)]
    private static partial int Lock(SafeFileHandle file, int operation);

    [LibraryImport("libc", EntryPoint = "readlink", SetLastError = true)]
    private static partial nint ReadLink(
        [MarshalUsing(typeof(NonUtf8Names.Marshaller))] string path, Span<byte> target, nint size);

    [LibraryImport("libc", EntryPoint = "rename", SetLastError = true)]
    private static partial int Rename(
        [MarshalUsing(typeof(NonUtf8Names.Marshaller))] string from,
        [MarshalUsing(typeof(NonUtf8Names.Marshaller))] string to);

    [LibraryImport("libc", EntryPoint = "symlink", SetLastError = true)]
    private static partial int MakeLink(
        [MarshalUsing(typeof(NonUtf8Names.Marshaller))] string target,
        [MarshalUsing(typeof(NonUtf8Names.Marshaller))] string path);

    [LibraryImport("libc", EntryPoint = "unlink", SetLastError = true)]
    private static partial int Unlink([MarshalUsing(typeof(NonUtf8Names.Marshaller))] string path);

    [LibraryImport("libc", EntryPoint = "rmdir", SetLastError = true)]
    private static partial int RemoveFolder([MarshalUsing(typeof(NonUtf8Names.Marshaller))] string path);

    [LibraryImport("libc", EntryPoint = "mkdir", SetLastError = true)]
    private static partial int MakeFolder([MarshalUsing(typeof(NonUtf8Names.Marshaller))] string path, uint mode);

    [LibraryImport("libc", EntryPoint = "chmod", SetLastError = true)]
    private static partial int ChangeMode([MarshalUsing(typeof(NonUtf8Names.Marshaller))] string path, uint mode);
}
