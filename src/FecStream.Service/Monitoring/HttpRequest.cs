using System.Net.Sockets;
using System.Text;

namespace FecStream.Service;

/// <summary>What the monitoring routes need of an HTTP request.</summary>
/// <param name="Method">The method, such as GET.</param>
/// <param name="Path">The path, without a query or a final slash. It is empty for the root.</param>
/// <param name="Hosts">The value of each Host header.</param>
internal sealed record HttpRequest(string Method, string Path, IReadOnlyList<string> Hosts)
{
    private const int MaxBytes = 16 * 1024;
    private const string HostHeader = "Host:";

    /// <summary>Reads a request's head. Returns null if it is too long, incomplete or not HTTP.</summary>
    public static async Task<HttpRequest?> ReadAsync(Socket socket, CancellationToken cancellationToken)
    {
        byte[] head = new byte[MaxBytes];
        for (int length = 0, count; length < head.Length; length += count)
        {
            count = await socket.ReceiveAsync(head.AsMemory(length), cancellationToken).ConfigureAwait(false);
            if (count == 0)
            {
                break;
            }

            if (head.AsSpan().IndexOf("\n\r\n"u8) >= 0 || head.AsSpan().IndexOf("\n\n"u8) >= 0)
            {
                return Parse(Encoding.ASCII.GetString(head, 0, length + count));
            }
        }

        return null;
    }

    private static HttpRequest? Parse(string head)
    {
        string[] lines = head.Split('\n', StringSplitOptions.TrimEntries);
        if (lines[0].Split(' ') is not [string method, string target, string version]
            || !version.StartsWith("HTTP/", StringComparison.Ordinal))
        {
            return null;
        }

        return new HttpRequest(method, target.Split('?')[0].TrimEnd('/'), [.. lines.TakeWhile(line => line.Length > 0)
            .Where(line => line.StartsWith(HostHeader, StringComparison.OrdinalIgnoreCase))
            .Select(line => line[HostHeader.Length..].Trim())]);
    }
}
