using System.Diagnostics.Metrics;
using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using FecStream.Network;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace FecStream.Service;

/// <summary>
/// A minimal HTTP server that answers GET and HEAD for the status, /metrics and /health, one request per connection.
/// </summary>
/// <remarks>
/// HttpListener is not used because it matches on the Host header, so a listener on 127.0.0.1 would refuse requests for
/// localhost, and because it needs a URL reservation on Windows. Kestrel would add ASP.NET Core for four routes.
/// </remarks>
internal sealed partial class MetricsEndpoint(
    HostPort address, IMeterFactory meters, RunningService service, ILogger logger)
    : BackgroundService
{
    private const int MaxConnections = 64;
    private const string PlainText = "text/plain; charset=utf-8";
    private const string Json = "application/json";

    private static readonly TimeSpan RequestTimeout = TimeSpan.FromSeconds(5);

    private readonly TcpAcceptor _acceptor = new(address, MaxConnections, logger);
    private readonly StatusCollector _status = new(service);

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
        TaskGroup.RunAsync(stoppingToken, [stop => _acceptor.RunAsync(ServeAsync, stop), _status.SampleAsync]);

    private static Response Text(string status, string text) => new(status, PlainText, Encoding.UTF8.GetBytes(text));

    private async Task ServeAsync(AcceptedConnection connection, CancellationToken stop)
    {
        using CancellationTokenSource deadline = CancellationTokenSource.CreateLinkedTokenSource(stop);
        deadline.CancelAfter(RequestTimeout);
        try
        {
            HttpRequest? request = await HttpRequest.ReadAsync(connection.Socket, deadline.Token).ConfigureAwait(false);
            (string status, string type, byte[] body) =
                await AnswerAsync(request, deadline.Token).ConfigureAwait(false);
            byte[] head = Encoding.ASCII.GetBytes(
                $"HTTP/1.1 {status}\r\nContent-Type: {type}\r\nContent-Length: {body.Length}\r\n"
                + $"Content-Security-Policy: {StatusPage.ContentSecurityPolicy}\r\n"
                + "X-Content-Type-Options: nosniff\r\nCache-Control: no-store\r\nReferrer-Policy: no-referrer\r\n"
                + "Cross-Origin-Resource-Policy: same-origin\r\nAllow: GET, HEAD\r\nConnection: close\r\n\r\n");
            byte[] response = [.. head, .. request?.Method == "HEAD" ? [] : body];
            await connection.Socket.SendAsync(response, deadline.Token).ConfigureAwait(false);
            Tcp.CloseCleanly(connection.Socket);
        }
        catch (OperationCanceledException)
        {
            // The client was too slow or the service is stopping. The connection is reset without a response.
        }
    }

    private async Task<Response> AnswerAsync(HttpRequest? request, CancellationToken token) => request switch
    {
        null => Text("400 Bad Request", ""),
        { Method: not ("GET" or "HEAD") } => Text("405 Method Not Allowed", ""),
        { Path: "/metrics" } => new Response(
            "200 OK", "text/plain; version=0.0.4; charset=utf-8",
            await PrometheusText.CollectAsync(meters, token).ConfigureAwait(false)),
        { Path: "/health" } => Health(),
        { Path: "" or "/status" } => Status(request),
        _ => Text("404 Not Found", "There are /, /status, /metrics and /health.\n"),
    };

    private Response Health()
    {
        List<string> problems = HealthCheck.Problems(service);
        JsonObject json = new()
        {
            ["status"] = problems.Count == 0 ? "healthy" : "unhealthy",
            ["problems"] = new JsonArray([.. problems.Select(problem => JsonValue.Create(problem))]),
        };
        string status = problems.Count == 0 ? "200 OK" : "503 Service Unavailable";
        return new Response(status, Json, Encoding.UTF8.GetBytes(json.ToJsonString() + "\n"));
    }

    private Response Status(HttpRequest request)
    {
        ServiceSettings settings = service.Settings;
        bool isLoopback = LocalEndPoints.All(point => IPAddress.IsLoopback(point.Address));
        if (!request.Hosts.All(host => HostCheck.IsOwn(host, settings, isLoopback)))
        {
            return Text("403 Forbidden", "The status is not shown under this host name. Add it to StatusHosts.\n");
        }

        // During a reload, this endpoint may be listening before the settings that go with it are in force.
        bool? setting = settings.Metrics == address ? settings.StatusShowsNames : false;
        ServiceStatus status = _status.Collect(showsNames: setting ?? isLoopback);
        return request.Path == ""
            ? new Response("200 OK", "text/html; charset=utf-8", Encoding.UTF8.GetBytes(StatusPage.Render(status)))
            : new Response("200 OK", Json, [.. status.ToJson(), (byte)'\n']);
    }

    [LoggerMessage(LogLevel.Information, "Serving the status page, /metrics and /health at http://{Listen}")]
    private partial void LogListening(IPEndPoint listen);

    private sealed record Response(string Status, string Type, byte[] Body);
}
