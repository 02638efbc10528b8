using System.Runtime.InteropServices;
using FecStream.Kernels;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// Thread-safe temporary storage of any size. Ranges that were never written read as zeroes. The data stays in memory
/// up to a limit, and then moves to a temporary file that has already been unlinked.
/// </summary>
/// <param name="folder">
/// The folder for the temporary file. If it is null or not writable, the system's temporary folder is used.
/// </param>
/// <param name="memory">The most bytes to hold in memory.</param>
internal sealed class ScratchStorage(string? folder, long memory = 16 << 20) : IDisposable
{
    private const int PageSize = 128 * 1024;
    private const int SlabSize = 2 * AlignedMemory.HugePage;

    private readonly long _firstLimit = memory;
    private readonly Lock _lock = new();
    private readonly Dictionary<long, Page> _pages = [];
    private ArraySegment<byte> _slab;
    private volatile SafeFileHandle? _file;
    private long _appended;

    /// <summary>The most bytes to hold in memory. It has no effect once the data has moved to the file.</summary>
    public long MaxMemory { get; set; } = memory;

    /// <summary>The bytes that are held in memory now. Ask only while no other thread is writing.</summary>
    public long MemoryInUse => (long)_pages.Count * PageSize;

    public void Read<T>(long position, Span<T> items)
        where T : unmanaged
    {
        Span<byte> bytes = MemoryMarshal.AsBytes(items);
        lock (_lock)
        {
            for (int count; _file is null && !bytes.IsEmpty; position += count, bytes = bytes[count..])
            {
                count = (int)Math.Min(bytes.Length, PageSize - (position % PageSize));
                if (_pages.TryGetValue(position / PageSize, out Page? page))
                {
                    page.Bytes.AsSpan((int)(position % PageSize), count).CopyTo(bytes);
                }
                else
                {
                    bytes[..count].Clear();
                }
            }
        }

        if (bytes.IsEmpty)
        {
            return;
        }

        using DiskCalls.Scope call = DiskCalls.Enter();
        while (!bytes.IsEmpty && RandomAccess.Read(_file!, bytes, position) is > 0 and int count)
        {
            position += count;
            bytes = bytes[count..];
        }

        bytes.Clear();
    }

    public void Write<T>(long position, ReadOnlySpan<T> items)
        where T : unmanaged
    {
        ReadOnlySpan<byte> bytes = MemoryMarshal.AsBytes(items);
        lock (_lock)
        {
            for (int count; !bytes.IsEmpty && PageAt(position) is Page page;
                position += count, bytes = bytes[count..])
            {
                count = (int)Math.Min(bytes.Length, PageSize - (position % PageSize));
                bytes[..count].CopyTo(page.Bytes.AsSpan((int)(position % PageSize)));
            }
        }

        if (!bytes.IsEmpty)
        {
            using DiskCalls.Scope call = DiskCalls.Enter();
            RandomAccess.Write(_file!, bytes, position);
        }
    }

    /// <summary>Writes bytes after all previously appended bytes, and returns their position.</summary>
    public long Append(ReadOnlySpan<byte> bytes)
    {
        long position = Interlocked.Add(ref _appended, bytes.Length) - bytes.Length;
        Write(position, bytes);
        return position;
    }

    /// <summary>
    /// Reads one item, treating the storage as an array of <typeparamref name="T"/> that begins at position 0.
    /// </summary>
    public unsafe T Get<T>(long index)
        where T : unmanaged
    {
        T item = default;
        Read(index * sizeof(T), new Span<T>(ref item));
        return item;
    }

    public unsafe void Set<T>(long index, T item)
        where T : unmanaged => Write(index * sizeof(T), new ReadOnlySpan<T>(ref item));

    public void Dispose() => _file?.Dispose();

    private static SafeFileHandle CreateIn(string folder)
    {
        string path = Path.Combine(folder, InternalFileNames.Temporary($"{Guid.NewGuid()}"));
        FileOptions options = OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None;
        SafeFileHandle file = Disk.OpenPrivate(path, FileMode.CreateNew, FileShare.Delete, options);
        FileSystem.Delete(path);
        return file;
    }

    // Returns the memory page for a position. Returns null once the data has moved to the file, which happens here when
    // the page limit is reached.
    private Page? PageAt(long position)
    {
        if (_pages.TryGetValue(position / PageSize, out Page? stored) || _file is not null)
        {
            return stored;
        }

        if (_pages.Count < MaxMemory / PageSize)
        {
            return _pages[position / PageSize] = NewPage();
        }

        SafeFileHandle file = CreateFile();
        foreach ((long number, Page page) in _pages)
        {
            using DiskCalls.Scope call = DiskCalls.Enter();
            RandomAccess.Write(file, page.Bytes.AsSpan(), number * PageSize);
        }

        _file = file;
        _pages.Clear();
        _slab = default;
        return null;
    }

    // New memory costs a page fault for each 4 KiB. So storage that has been allowed to grow large takes its pages from
    // slabs of the system's huge pages.
    private Page NewPage()
    {
        bool isLarge = MaxMemory > _firstLimit && MemoryInUse >= SlabSize;
        if (!isLarge)
        {
            return new Page(new byte[PageSize]);
        }

        if (_slab.Count == 0)
        {
            _ = MemoryMarshal.TryGetArray(AlignedMemory.Allocate(SlabSize), out _slab);
        }

        Page page = new(_slab[..PageSize]);
        page.Bytes.AsSpan().Clear();
        _slab = _slab[PageSize..];
        return page;
    }

    private SafeFileHandle CreateFile()
    {
        try
        {
            return CreateIn(folder ?? Path.GetTempPath());
        }
        catch (Exception failure) when (folder is not null && FileErrors.IsFileError(failure))
        {
            return CreateIn(Path.GetTempPath());
        }
    }

    private sealed record Page(ArraySegment<byte> Bytes);
}
