using System.Runtime.InteropServices;
using System.Runtime.InteropServices.Marshalling;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>The bits of an inotify event's mask that FecStream uses.</summary>
[Flags]
internal enum InotifyMask : uint
{
    Modified = 0x2,
    MetadataChanged = 0x4,
    MovedFrom = 0x40,
    MovedTo = 0x80,
    Created = 0x100,
    Deleted = 0x200,
    FolderItselfMoved = 0x800,
    QueueOverflowed = 0x4000,
    WatchRemoved = 0x8000,
    IsFolder = 0x4000_0000,
}

/// <summary>A change to an entry of a watched folder or, if the name is empty, to that folder itself.</summary>
internal readonly record struct InotifyEvent(int Watch, InotifyMask Mask, string Name);

/// <summary>Linux only. An inotify instance, with a thread that delivers its events.</summary>
internal sealed partial class Inotify : IDisposable
{
    private const int NonBlocking = 0x800;
    private const int TooManyFiles = 24;
    private const int NoSpace = 28;

    private readonly SafeFileHandle _instance;
    private readonly SafeFileHandle _stop;
    private readonly Thread _reader;

    /// <param name="onEvent">Gets each event. It must not block, because <see cref="Dispose"/> waits for it.</param>
    /// <exception cref="IOException">The system allows no more instances.</exception>
    public Inotify(Action<InotifyEvent> onEvent)
    {
        _instance = Own(CreateInstance(Libc.CloseOnExec | NonBlocking));
        try
        {
            _stop = Own(CreateEventCounter(0, Libc.CloseOnExec));
        }
        catch (IOException)
        {
            _instance.Dispose();
            throw;
        }

        _reader = new Thread(() => ReadUntilStopped(onEvent)) { IsBackground = true, Name = "inotify" };
        _reader.Start();
    }

    /// <summary>
    /// Watches a folder, but not its subfolders, and returns the number of the watch. A folder that is already watched
    /// keeps its number. Returns null if the path is gone, is a file or symlink, or cannot be read.
    /// </summary>
    /// <exception cref="IOException">The system allows no more watches.</exception>
    public int? Add(string folder)
    {
        const uint OnlyFolder = 0x100_0000, DoNotFollow = 0x200_0000, IgnoreUnlinked = 0x400_0000;
        const InotifyMask Changes = InotifyMask.Modified | InotifyMask.MetadataChanged | InotifyMask.MovedFrom
            | InotifyMask.MovedTo | InotifyMask.Created | InotifyMask.Deleted | InotifyMask.FolderItselfMoved;
        using DiskCalls.Scope call = DiskCalls.Enter();
        int watch = AddWatch(_instance, folder, (uint)Changes | OnlyFolder | DoNotFollow | IgnoreUnlinked);
        if (watch < 0 && Marshal.GetLastPInvokeError() == NoSpace)
        {
            throw new IOException("the limit on inotify watches is reached. Raise fs.inotify.max_user_watches");
        }

        return watch < 0 ? null : watch;
    }

    /// <summary>Removes a watch, unless the system has already removed it.</summary>
    public void Remove(int watch) => _ = RemoveWatch(_instance, watch);

    public void Dispose()
    {
        if (!_stop.IsClosed)
        {
            _ = Libc.Write((int)_stop.DangerousGetHandle(), BitConverter.GetBytes(1UL), sizeof(ulong));
            _reader.Join();
            _stop.Dispose();
            _instance.Dispose();
        }
    }

    private static SafeFileHandle Own(int descriptor)
    {
        if (descriptor < 0 && Marshal.GetLastPInvokeError() == TooManyFiles)
        {
            throw new IOException("the limit on open files, or fs.inotify.max_user_instances, is reached");
        }

        return descriptor >= 0 ? new SafeFileHandle(descriptor, ownsHandle: true) : throw Libc.LastError();
    }

    // Closing a descriptor does not wake a thread that waits for it, so the thread also waits for an event counter.
    private void ReadUntilStopped(Action<InotifyEvent> onEvent)
    {
        int instance = (int)_instance.DangerousGetHandle();
        Span<Libc.PollRequest> requests =
            [new((int)_stop.DangerousGetHandle(), Libc.CanRead, 0), new(instance, Libc.CanRead, 0)];
        byte[] buffer = new byte[64 * 1024];
        while (Libc.Poll(ref requests[0], (nuint)requests.Length, Timeout.Infinite) < 0 || requests[0].Results == 0)
        {
            int length = (int)Libc.Read(instance, buffer, buffer.Length);
            Deliver(buffer.AsSpan(0, Math.Max(length, 0)), onEvent);
        }
    }

    // A struct inotify_event is a watch, a mask, a cookie and a length, of 4 bytes each, and then a zero-padded name.
    private static void Deliver(ReadOnlySpan<byte> events, Action<InotifyEvent> onEvent)
    {
        const int HeaderSize = 16;
        while (!events.IsEmpty)
        {
            ReadOnlySpan<int> header = MemoryMarshal.Cast<byte, int>(events[..HeaderSize]);
            ReadOnlySpan<byte> name = events.Slice(HeaderSize, header[3]);
            onEvent(new InotifyEvent(header[0], (InotifyMask)header[1], NonUtf8Names.FromBytes(name.TrimEnd((byte)0))));
            events = events[(HeaderSize + name.Length)..];
        }
    }

    [LibraryImport("libc", EntryPoint = "inotify_init1", SetLastError = true)]
    private static partial int CreateInstance(int flags);

    [LibraryImport("libc", EntryPoint = "eventfd", SetLastError = true)]
    private static partial int CreateEventCounter(uint initial, int flags);

    [LibraryImport("libc", EntryPoint = "inotify_add_watch", SetLastError = true)]
    private static partial int AddWatch(
        SafeFileHandle instance, [MarshalUsing(typeof(NonUtf8Names.Marshaller))] string path, uint mask);

    [LibraryImport("libc", EntryPoint = "inotify_rm_watch")]
    private static partial int RemoveWatch(SafeFileHandle instance, int watch);
}
