using System.Diagnostics.Metrics;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;
using FecStream.Network;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace FecStream.Service;

/// <summary>
/// A minimal HTTP server that answers GET and HEAD for /metrics and /health, one request per connection.
/// </summary>
/// <remarks>
/// HttpListener is not used because it matches on the Host header, so a listener on 127.0.0.1 would refuse requests for
/// localhost, and because it needs a URL reservation on Windows. Kestrel would add ASP.NET Core for two routes.
/// </remarks>
internal sealed partial class MetricsEndpoint(
    HostPort address, IMeterFactory meters, HealthCheck health, ILogger logger)
    : BackgroundService
{
    private const int MaxConnections = 64;
    private const int MaxRequestBytes = 16 * 1024;
    private const string PlainText = "text/plain; charset=utf-8";

    private static readonly TimeSpan RequestTimeout = TimeSpan.FromSeconds(5);

    private readonly TcpAcceptor _acceptor = new(address, MaxConnections, logger);

    public IReadOnlyList<IPEndPoint> LocalEndPoints => _acceptor.LocalEndPoints;

    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        await _acceptor.BindAsync(cancellationToken).ConfigureAwait(false);
        foreach (IPEndPoint point in LocalEndPoints)
        {
            LogListening(point);
        }

        await base.StartAsync(cancellationToken).ConfigureAwait(false);
    }

    public override void Dispose()
    {
        base.Dispose();
        _acceptor.Dispose();
    }

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        _acceptor.RunAsync(ServeAsync, stoppingToken);

    // Returns the words of the HTTP request line, or none if the request's header is too long or incomplete.
    private static async Task<string[]> ReadRequestAsync(Socket socket, CancellationToken cancellationToken)
    {
        byte[] head = new byte[MaxRequestBytes];
        for (int length = 0, count; length < head.Length; length += count)
        {
            count = await socket.ReceiveAsync(head.AsMemory(length), cancellationToken).ConfigureAwait(false);
            if (count == 0)
            {
                break;
            }

            if (head.AsSpan().IndexOf("\n\r\n"u8) >= 0 || head.AsSpan().IndexOf("\n\n"u8) >= 0)
            {
                return Encoding.ASCII.GetString(head, 0, Array.IndexOf(head, (byte)'\n')).TrimEnd().Split(' ');
            }
        }

        return [];
    }

    private async Task ServeAsync(AcceptedConnection connection, CancellationToken stop)
    {
        using CancellationTokenSource deadline = CancellationTokenSource.CreateLinkedTokenSource(stop);
        deadline.CancelAfter(RequestTimeout);
        try
        {
            string[] request = await ReadRequestAsync(connection.Socket, deadline.Token).ConfigureAwait(false);
            (string status, string type, byte[] body) =
                await AnswerAsync(request, deadline.Token).ConfigureAwait(false);
            byte[] head = Encoding.ASCII.GetBytes(
                $"HTTP/1.1 {status}\r\nContent-Type: {type}\r\nContent-Length: {body.Length}\r\n"
                + "Allow: GET, HEAD\r\nConnection: close\r\n\r\n");
            await connection.Socket.SendAsync((byte[])[.. head, .. request is ["HEAD", ..] ? [] : body], deadline.Token)
                .ConfigureAwait(false);
            Tcp.CloseCleanly(connection.Socket);
        }
        catch (OperationCanceledException)
        {
            // The client was too slow or the service is stopping. The connection is reset without a response.
        }
    }

    private async Task<(string Status, string Type, byte[] Body)> AnswerAsync(
        string[] request, CancellationToken cancellationToken)
    {
        bool isHttp = request is [_, _, string version] && version.StartsWith("HTTP/", StringComparison.Ordinal);
        switch (isHttp ? (request[0], request[1].Split('?')[0].TrimEnd('/')) : default)
        {
            case ("GET" or "HEAD", "/metrics"):
                return ("200 OK", "text/plain; version=0.0.4; charset=utf-8",
                    await PrometheusText.CollectAsync(meters, cancellationToken).ConfigureAwait(false));
            case ("GET" or "HEAD", "/health"):
                List<string> problems = health.Problems();
                JsonObject json = new()
                {
                    ["status"] = problems.Count == 0 ? "healthy" : "unhealthy",
                    ["problems"] = new JsonArray([.. problems.Select(problem => JsonValue.Create(problem))]),
                };
                return (problems.Count == 0 ? "200 OK" : "503 Service Unavailable", "application/json",
                    Encoding.UTF8.GetBytes(json.ToJsonString() + "\n"));
            case ("GET" or "HEAD", _):
                return ("404 Not Found", PlainText, "There are /metrics and /health.\n"u8.ToArray());
            case (null, _):
                return ("400 Bad Request", PlainText, []);
            default:
                return ("405 Method Not Allowed", PlainText, []);
        }
    }

    [LoggerMessage(LogLevel.Information, "Serving /metrics and /health at http://{Listen}")]
    private partial void LogListening(IPEndPoint listen);
}
