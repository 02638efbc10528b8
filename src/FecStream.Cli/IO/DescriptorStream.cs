using System.Buffers;
using System.Runtime.InteropServices;
using FecStream.Kernels;

namespace FecStream.Cli;

/// <summary>
/// Standard input or output on Unix, using the read and write system calls directly. .NET's console stream would hide a
/// broken pipe, and a FileStream would not advance the file position that is shared with the shell's other commands.
/// </summary>
internal sealed partial class DescriptorStream : BlockingStream
{
    private const int SetPipeSize = 1031;
    private const int PiecesPerPipeWrite = 32;

    private readonly int _descriptor;
    private bool? _isPipe;

    public DescriptorStream(int descriptor)
    {
        _descriptor = descriptor;
        if (OperatingSystem.IsLinux())
        {
            // Enlarge the pipe: with the default of 64 KiB, both ends often wait for each other. A failure only costs
            // speed.
            _ = Libc.Control(descriptor, SetPipeSize, 1 << 20);
        }
    }

    public override int Read(Span<byte> buffer)
    {
        nint count;
        while ((count = Libc.Read(_descriptor, buffer, buffer.Length)) < 0)
        {
            WaitOrThrow(Libc.CanRead);
        }

        return (int)count;
    }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        while (!buffer.IsEmpty)
        {
            nint count = Libc.Write(_descriptor, buffer, buffer.Length);
            if (count < 0)
            {
                WaitOrThrow(Libc.CanWrite);
            }

            buffer = buffer[(int)Math.Max(count, 0)..];
        }
    }

    /// <summary>Writes pieces of memory with as few system calls as possible. There may be up to 1,024.</summary>
    public unsafe void WriteGathered(IReadOnlyList<ReadOnlyMemory<byte>> pieces)
    {
        MemoryHandle[] pins = new MemoryHandle[pieces.Count];
        Span<IoVector> vectors = stackalloc IoVector[pins.Length];
        try
        {
            for (int i = 0; i < pins.Length; i++)
            {
                pins[i] = pieces[i].Pin();
                vectors[i] = new IoVector((nint)pins[i].Pointer, pieces[i].Length);
            }

            _isPipe ??= !StandardStreams.OutputCanSeek;
            if (_isPipe.Value)
            {
                WriteToPipe(vectors);
            }
            else
            {
                WriteAll(vectors);
            }
        }
        finally
        {
            foreach (ref MemoryHandle pin in pins.AsSpan())
            {
                pin.Dispose();
            }
        }
    }

    [LibraryImport("libc", EntryPoint = "writev", SetLastError = true)]
    private static partial nint WriteVectors(int descriptor, ReadOnlySpan<IoVector> vectors, int count);

    // The reader of a pipe is locked out while the kernel copies into it. So the pieces are written a few at a time,
    // and are first loaded into the cache.
    private unsafe void WriteToPipe(Span<IoVector> vectors)
    {
        while (!vectors.IsEmpty)
        {
            Span<IoVector> few = vectors[..Math.Min(vectors.Length, PiecesPerPipeWrite)];
            foreach (IoVector vector in few)
            {
                CacheLines.Prefetch(new ReadOnlySpan<byte>((void*)vector.Start, (int)vector.Length));
            }

            WriteAll(few);
            vectors = vectors[few.Length..];
        }
    }

    private void WriteAll(Span<IoVector> vectors)
    {
        while (!vectors.IsEmpty)
        {
            nint written = WriteVectors(_descriptor, vectors, vectors.Length);
            if (written < 0)
            {
                WaitOrThrow(Libc.CanWrite);
                continue;
            }

            // A write may stop early, even in the middle of a piece.
            for (; !vectors.IsEmpty && written >= vectors[0].Length; vectors = vectors[1..])
            {
                written -= vectors[0].Length;
            }

            if (written > 0)
            {
                vectors[0] = new IoVector(vectors[0].Start + written, vectors[0].Length - written);
            }
        }
    }

    private void WaitOrThrow(short until)
    {
        int error = Marshal.GetLastPInvokeError();
        if (error != Libc.Interrupted && error != Libc.WouldBlock)
        {
            throw new IOException(Marshal.GetPInvokeErrorMessage(error), error);
        }

        Libc.PollRequest request = new(_descriptor, until, 0);
        _ = Libc.Poll(ref request, 1, -1);
    }

    /// <summary>The C library's struct iovec.</summary>
    private readonly record struct IoVector(nint Start, nint Length);
}
