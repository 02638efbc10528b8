using System.Runtime.Versioning;
using System.Security.AccessControl;
using System.Security.Principal;

namespace FecStream.Cli;

/// <summary>
/// A file that is written under a temporary name, and takes its own only once it is whole and on the disk.
/// </summary>
internal sealed class PendingFile : IDisposable
{
    /// <summary>The one mode that also has a meaning on Windows.</summary>
    public const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    private readonly string _target;
    private readonly string _folder;
    private readonly string _temporary;

    /// <param name="path">The final name. If it is a link, the file that it leads to is replaced.</param>
    /// <param name="mode">Permissions, before the umask; null for the usual ones.</param>
    public PendingFile(string path, UnixFileMode? mode)
    {
        _target = FileIdentity.FollowLinks(path);
        _folder = Path.GetDirectoryName(_target) ?? _target;
        _temporary = Path.Combine(_folder, OwnFiles.Temporary($"{Random.Shared.NextInt64()}"));
        FileStreamOptions options = new() { Mode = FileMode.CreateNew, Access = FileAccess.Write, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = mode;
        }

        Stream = OperatingSystem.IsWindows() && mode == OwnerOnly
            ? CreateForOwner(_temporary)
            : new FileStream(_temporary, options);
    }

    public FileStream Stream { get; }

    /// <summary>
    /// Takes on the owner, the permissions and the time of the file that it is to replace, as far as that is allowed.
    /// </summary>
    public void Imitate(Input original)
    {
        if (original.Identity?.Owner is (uint user, uint group)
            && Libc.SetOwner(Stream.SafeFileHandle, user, group) != 0)
        {
            _ = Libc.SetOwner(Stream.SafeFileHandle, uint.MaxValue, group);
        }

        try
        {
            if (!OperatingSystem.IsWindows() && original.Mode is UnixFileMode mode)
            {
                File.SetUnixFileMode(Stream.SafeFileHandle, mode & ~(UnixFileMode.SetUser | UnixFileMode.SetGroup));
            }

            File.SetLastWriteTimeUtc(Stream.SafeFileHandle, original.Modified ?? DateTime.UtcNow);
        }
        catch (UnauthorizedAccessException)
        {
            // File systems such as FAT have no permissions to set.
        }
    }

    /// <param name="overwrite">Whether a file that has the name by now is replaced.</param>
    /// <param name="keepOldAs">A name under which to keep the file that is replaced.</param>
    public void Commit(bool overwrite, string? keepOldAs)
    {
        Libc.Flush(Stream.SafeFileHandle);
        Stream.Dispose();
        if (keepOldAs is null)
        {
            File.Move(_temporary, _target, overwrite);
        }
        else
        {
            File.Replace(_temporary, _target, keepOldAs);
        }

        Libc.FlushFolder(_folder);
    }

    public void Dispose()
    {
        Stream.Dispose();
        File.Delete(_temporary);
    }

    [SupportedOSPlatform("windows")]
    private static FileStream CreateForOwner(string path)
    {
        using WindowsIdentity owner = WindowsIdentity.GetCurrent();
        FileSecurity security = new();
        security.SetAccessRuleProtection(isProtected: true, preserveInheritance: false);
        security.AddAccessRule(
            new FileSystemAccessRule(owner.User!, FileSystemRights.FullControl, AccessControlType.Allow));
        return new FileInfo(path)
            .Create(FileMode.CreateNew, FileSystemRights.Write, FileShare.None, 1, FileOptions.None, security);
    }
}
