using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// Keeps open the file that each thread has read last. A large file is read in thousands of short parts, and opening it
/// for each would take a tenth of the time.
/// </summary>
internal sealed class LastOpenedFiles : IDisposable
{
    private readonly ThreadLocal<OpenFile?> _last = new(trackAllValues: true);

    /// <summary>Opens a file for reading. The handle is valid until this thread opens another.</summary>
    public SafeFileHandle Open(string path)
    {
        OpenFile? last = _last.Value;
        if (last?.Path != path)
        {
            _last.Value = new OpenFile(path, Disk.Open(path, FileAccess.Read));
            last?.Handle.Dispose();
        }

        return _last.Value!.Handle;
    }

    /// <summary>Closes the files. No thread may be reading.</summary>
    public void Dispose()
    {
        foreach (OpenFile? file in _last.Values)
        {
            file?.Handle.Dispose();
        }

        _last.Dispose();
    }

    private sealed record OpenFile(string Path, SafeFileHandle Handle);
}
