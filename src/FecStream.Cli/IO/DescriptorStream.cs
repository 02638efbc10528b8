using System.Runtime.InteropServices;

namespace FecStream.Cli;

/// <summary>
/// Standard input or output on Unix, using the read and write system calls directly. .NET's console stream would hide a
/// broken pipe, and a FileStream would not advance the file position that is shared with the shell's other commands.
/// </summary>
internal sealed class DescriptorStream : BlockingStream
{
    private const int SetPipeSize = 1031;

    private readonly int _descriptor;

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
}
